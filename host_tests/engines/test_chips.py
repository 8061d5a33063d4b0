"""Every address and field of the two chips, against the Pico SDK's headers."""

import os
import re
import sys
from functools import cache
from importlib import import_module
from types import ModuleType

import pytest

import picofilter._engines
from picofilter_tools.emulator.firmware import pico_sdk
from picofilter_tools.errors import UserError

# Under another name, as the package itself needs a board.
package = sys.modules["picofilter._engines.chips"] = ModuleType("picofilter._engines.chips")
package.__path__ = [f"{picofilter._engines.__path__[0]}/rp2"]
description = import_module("picofilter._engines.chips.chip")
registers = description.r

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("name", ["rp2040", "rp2350"])]

# Our constant, and the SDK's words for it. A register is counted in words.
SHARED = {
    "SET_ALIAS": "REG_ALIAS_SET_BITS // 4",
    "CLEAR_ALIAS": "REG_ALIAS_CLR_BITS // 4",
    "CPUID": "SIO_BASE + SIO_CPUID_OFFSET",
    "DMA": "DMA_BASE",
    "PIO": "PIO0_BASE",
    "PIO_BYTES": "PIO1_BASE - PIO0_BASE",
    "GPIO_FUNCTION_PIO0": "IO_BANK0_GPIO1_CTRL_FUNCSEL_VALUE_PIO1_1 - 1",
    "CLK_SYS_CTRL": "CLOCKS_CLK_SYS_CTRL_OFFSET // 4",
    "CLK_SYS_DIV": "CLOCKS_CLK_SYS_DIV_OFFSET // 4",
    "CLK_SOURCE_MASK": "CLOCKS_CLK_SYS_CTRL_AUXSRC_BITS | CLOCKS_CLK_SYS_CTRL_SRC_BITS",
    "CLK_FROM_PLL_SYS": "CLOCKS_CLK_SYS_CTRL_AUXSRC_VALUE_CLKSRC_PLL_SYS << 5"
    " | CLOCKS_CLK_SYS_CTRL_SRC_VALUE_CLKSRC_CLK_SYS_AUX",
    "PLL_FBDIV": "PLL_FBDIV_INT_OFFSET // 4",
    "REFDIV_MASK": "PLL_CS_REFDIV_BITS",
    "POSTDIV1_SHIFT": "PLL_PRIM_POSTDIV1_LSB",
    "POSTDIV2_SHIFT": "PLL_PRIM_POSTDIV2_LSB",
    "POSTDIV_MASK": "PLL_PRIM_POSTDIV1_BITS >> PLL_PRIM_POSTDIV1_LSB",
    "CS_AINSEL_SHIFT": "ADC_CS_AINSEL_LSB",
    "CS_RROBIN_SHIFT": "ADC_CS_RROBIN_LSB",
    "FCS_STREAM": "1 << ADC_FCS_THRESH_LSB | ADC_FCS_DREQ_EN_BITS | ADC_FCS_EN_BITS",
    "DIV_INT_SHIFT": "ADC_DIV_INT_LSB",
    "CHANNEL_BYTES": "DMA_CH1_READ_ADDR_OFFSET",
    "CTRL_EN": "DMA_CH0_CTRL_TRIG_EN_BITS",
    "CTRL_HALFWORDS": "DMA_CH0_CTRL_TRIG_DATA_SIZE_VALUE_SIZE_HALFWORD << DATA_SIZE",
    "CTRL_WORDS": "DMA_CH0_CTRL_TRIG_DATA_SIZE_VALUE_SIZE_WORD << DATA_SIZE",
    "CTRL_INCR_READ": "DMA_CH0_CTRL_TRIG_INCR_READ_BITS",
    "DREQ_UNPACED": "DMA_CH0_CTRL_TRIG_TREQ_SEL_VALUE_PERMANENT",
    "PIO_SM0": "PIO_SM0_CLKDIV_OFFSET // 4",
    "PIO_SM_WORDS": "(PIO_SM1_CLKDIV_OFFSET - PIO_SM0_CLKDIV_OFFSET) // 4",
    "PIO_RESTART_SHIFT": "PIO_CTRL_SM_RESTART_LSB",
    "FSTAT_TXFULL_SHIFT": "PIO_FSTAT_TXFULL_LSB",
    "CLKDIV_SHIFT": "PIO_SM0_CLKDIV_FRAC_LSB",
    "CLKDIV_AT_RESET": "PIO_SM0_CLKDIV_RESET",
    "WRAP_TOP_SHIFT": "PIO_SM0_EXECCTRL_WRAP_TOP_LSB",
    "WRAP_BOTTOM_SHIFT": "PIO_SM0_EXECCTRL_WRAP_BOTTOM_LSB",
    "WRAP_TOP_MASK": "PIO_SM0_EXECCTRL_WRAP_TOP_BITS",
    "STATUS_TX_EMPTY": "PIO_SM0_EXECCTRL_STATUS_SEL_VALUE_TXLEVEL"
    " | 1 << PIO_SM0_EXECCTRL_STATUS_N_LSB",
    "SHIFT_RIGHT": "PIO_SM0_SHIFTCTRL_OUT_SHIFTDIR_BITS | PIO_SM0_SHIFTCTRL_IN_SHIFTDIR_BITS",
    "JOIN_TX": "PIO_SM0_SHIFTCTRL_FJOIN_TX_BITS",
    "PINCTRL_AT_RESET": "PIO_SM0_PINCTRL_RESET",
    "ONE_SET_AND_ONE_OUT_PIN": "1 << PIO_SM0_PINCTRL_SET_COUNT_LSB"
    " | 1 << PIO_SM0_PINCTRL_OUT_COUNT_LSB",
    "SET_BASE_SHIFT": "PIO_SM0_PINCTRL_SET_BASE_LSB",
}
NAMED_ALIKE = {
    "{}_OFFSET // 4": "PLL_CS PLL_PRIM ADC_CS ADC_FCS ADC_FIFO ADC_DIV"
    " PIO_CTRL PIO_FSTAT PIO_TXF0 PIO_IRQ",
    "ADC_{}_BITS": "CS_EN CS_TS_EN CS_START_MANY CS_READY FCS_EMPTY FCS_UNDER FCS_OVER",
    "DMA_CH0_{}_OFFSET // 4": "READ_ADDR WRITE_ADDR TRANS_COUNT CTRL_TRIG AL1_CTRL"
    " AL3_READ_ADDR_TRIG DBG_CTDREQ",
}
SHARED |= {name: form.format(name) for form, names in NAMED_ALIKE.items() for name in names.split()}
for register in "CLKDIV", "EXECCTRL", "SHIFTCTRL", "INSTR", "PINCTRL":
    SHARED[f"SM_{register}"] = f"(PIO_SM0_{register}_OFFSET - PIO_SM0_CLKDIV_OFFSET) // 4"
# As wide as the RP2350's; the RP2040 reads its spare bits as 0.
COVERING = {
    "CS_AINSEL": "ADC_CS_AINSEL_BITS",
    "CS_SETUP": "ADC_CS_RROBIN_BITS | ADC_CS_AINSEL_BITS | ADC_CS_START_MANY_BITS | ADC_CS_EN_BITS",
}
# Instructions, and what the headers say only of a board or of one package.
NOT_IN_HEADERS = "PULL PULL_NOBLOCK MOV_ISR_OSR SET_PINS_LOW SET_PINDIRS_OUT"
NOT_IN_HEADERS += " GPIO_COUNT CONVERSION_TICKS TEMPERATURE_CHANNEL"
CONTROL = "DMA_CH0_CTRL_TRIG_"
GPIO = "IO_BANK0_GPIO0_CTRL_"
OWN = {
    "adc": "ADC_BASE",
    "gpio_ctrl": f"IO_BANK0_BASE + {GPIO}OFFSET",
    "forced_low": f"{GPIO}OEOVER_VALUE_ENABLE << {GPIO}OEOVER_LSB"
    f" | {GPIO}OUTOVER_VALUE_LOW << {GPIO}OUTOVER_LSB | SIO_FUNCTION",
    "clocks": "CLOCKS_BASE",
    "divider_shift": "CLOCKS_CLK_SYS_DIV_INT_LSB - 8",
    "pll_sys": "PLL_SYS_BASE",
    "dma_channels": "NUM_DMA_CHANNELS",
    "dma_abort": "DMA_CHAN_ABORT_OFFSET // 4",
    "adc_request": "DREQ_ADC",
    "increment_write": f"{CONTROL}INCR_WRITE_BITS",
    "ring_size_shift": f"{CONTROL}RING_SIZE_LSB",
    "_chain_shift": f"{CONTROL}CHAIN_TO_LSB",
    "_request_shift": f"{CONTROL}TREQ_SEL_LSB",
    "busy": f"{CONTROL}BUSY_BITS",
    "_mark": " | ".join(
        f"{CONTROL}{bit}_BITS" for bit in ("SNIFF_EN", "IRQ_QUIET", "RING_SEL", "HIGH_PRIORITY")
    ),
}
BY_CHIP = {
    "rp2040": {
        "timer": "TIMER_BASE + TIMER_TIMERAWL_OFFSET",
        "stack_floor": "SRAM4_BASE",
        "_flash_divider": "XIP_SSI_BASE + SSI_BAUDR_OFFSET",
        "_flash_format": "XIP_SSI_BASE + SSI_CTRLR0_OFFSET",
        "_flash_width_shift": "SSI_CTRLR0_SPI_FRF_LSB",
    },
    "rp2350": {
        "timer": "TIMER0_BASE + TIMER_TIMERAWL_OFFSET",
        "stack_floor": "SRAM8_BASE - 4096",  # MicroPython's `__micropy_extra_stack__`
        "_flash_divider": "XIP_QMI_BASE + QMI_M0_TIMING_OFFSET + QMI_M0_TIMING_CLKDIV_LSB",
        "_flash_format": "XIP_QMI_BASE + QMI_M0_RFMT_OFFSET",
        "_flash_width_shift": "QMI_M0_RFMT_DATA_WIDTH_LSB",
    },
}


@cache
def definitions(name):
    try:
        folder = pico_sdk() / "src" / name / "hardware_regs/include/hardware"
    except UserError as error:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"no Pico SDK: {error}")
    text = "".join(path.read_text() for path in folder.rglob("*.h"))
    pattern = r"^#define (\w+) +\(?(?:_u\()?(0x[0-9a-fA-F]+|\d+)u?\)?(?: << _u\((\d+)\)\))?$"
    found = re.findall(pattern, text, re.MULTILINE)
    values = {word: int(value, 0) << int(shift or 0) for word, value, shift in found}
    sio = re.search(rf"{GPIO}FUNCSEL_VALUE_SIO\w*", text)[0]
    return values | {"SIO_FUNCTION": values[sio], "DATA_SIZE": values[f"{CONTROL}DATA_SIZE_LSB"]}


def expected(name, words):
    return {ours: eval(theirs, dict(definitions(name))) for ours, theirs in words.items()}


def test_what_the_chips_share(name):
    ours = {word: value for word, value in vars(registers).items() if word.isupper()}
    assert ours.keys() == {*SHARED, *COVERING, *NOT_IN_HEADERS.split()}
    assert {word: ours[word] for word in SHARED} == expected(name, SHARED)
    for word, bits in expected(name, COVERING).items():
        assert ours[word] == bits if name == "rp2350" else ours[word] & bits == bits


def test_each_chips_own(name, monkeypatch):
    monkeypatch.setattr(description, "registers_at", lambda address: address)
    chip = object.__new__(description.Chip)
    getattr(chip, f"_describe_{name}")()
    del chip.is_quick  # which is measured
    assert vars(chip) == expected(name, OWN | BY_CHIP[name])
