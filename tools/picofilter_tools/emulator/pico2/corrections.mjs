// Where rp2350js 2.0.1 differs from the Pico SDK's description of the chip.

let hasCorrectedClasses = false;

export function correct(mcu, { conditionPassed }) {
  if (!hasCorrectedClasses) {
    addInstructions(Object.getPrototypeOf(mcu.core[0]), conditionPassed);
    moveOverrides(Object.getPrototypeOf(mcu.gpio[0]));
    hasCorrectedClasses = true;
  }
  mendRoundRobin(mcu.adc);
  mcu.dma.channels.forEach(keepUpperControlBits);
  restartSecondCore(mcu);
  addFlash(mcu);
}

// It has OUTOVER and OEOVER where the RP2040 has them, and so shows as low a pin that is forced high.
function moveOverrides(pins) {
  for (const [name, shift] of [['outputOverride', 12], ['outputEnableOverride', 14]]) {
    Object.defineProperty(pins, name, { get() { return (this.ctrl >> shift) & 3; } });
  }
}

// It masks the next channel with a shift count.
function mendRoundRobin(adc) {
  Object.defineProperty(adc, 'activeChannel', {
    get: () => (adc.cs >> 12) & 7,
    set: (channel) => (adc.cs = (adc.cs & ~0x7000) | (channel << 12)),
  });
}

// It drops BSWAP and SNIFF_EN, by which we know a channel that an earlier program left claimed.
function keepUpperControlBits(channel) {
  const CONTROLS = [0x0c, 0x10, 0x20, 0x30], UPPER = 3 << 24;
  const write = channel.writeUint32.bind(channel);
  channel.writeUint32 = (offset, value) => {
    if (CONTROLS.includes(offset)) channel.ctrl = (channel.ctrl & ~UPPER) | (value & UPPER);
    write(offset, value);
  };
}

// Its FRCE_OFF lacks the second core's bit, which each new thread needs.
function restartSecondCore(mcu) {
  const FRCE_OFF = 4, PROC1 = 1 << 24;
  const psm = mcu.peripherals[0x40018], core = mcu.core[1];
  psm.writeUint32 = (offset, value) => {
    if (offset !== FRCE_OFF) return;
    if (psm.frceOff & ~value & PROC1) {
      core.ppb().vtor = 0;
      core.ppb().nvicEnabled.fill(0);
      core.reset();
      core.cycles = mcu.cycles;
    }
    psm.frceOff = value;
  };
}

// A serial flash behind the QMI's direct mode. Programming and erasing take no time.
function addFlash(mcu) {
  const DIRECT_CSR = 0, DIRECT_TX = 4, DIRECT_RX = 8;
  const ASSERT_CS0N = 1 << 2, TXEMPTY = 1 << 11, RXEMPTY = 1 << 16, WRITABLE = 0xffc000cd;
  const DWIDTH = 1 << 18, NOPUSH = 1 << 20;
  const PROGRAM = 2, READ_ID = 0x9f, ID = [0, 0xef, 0x40, 0x16], ERASES = { 0x20: 4096, 0xd8: 65536 };
  const qmi = mcu.peripherals[0x400d0], registers = { [DIRECT_CSR]: 0 }, sent = [], replies = [];
  mcu.peripherals[0x40030].readUint32 = (at) => (at & 4 ? 0 : 0x200); // IO_QSPI; all ones is an abort
  qmi.readUint32 = (offset) => {
    if (offset === DIRECT_RX) return replies.shift() ?? 0;
    const status = offset === DIRECT_CSR ? TXEMPTY | (replies.length ? 0 : RXEMPTY) : 0;
    return (registers[offset] ?? 0) | status;
  };
  qmi.writeUint32 = (offset, value) => {
    if (offset === DIRECT_TX) {
      if (!(value & NOPUSH)) replies.push((sent[0] === READ_ID && ID[sent.length]) || 0);
      sent.push(...(value & DWIDTH ? [value & 255, (value >> 8) & 255] : [value & 255]));
      return;
    }
    registers[offset] = offset === DIRECT_CSR ? value & WRITABLE : value;
    if (offset === DIRECT_CSR && !(value & ASSERT_CS0N)) {
      const [command, high, middle, low, ...data] = sent.splice(0);
      const at = (high << 16) | (middle << 8) | low;
      if (command === PROGRAM) data.forEach((byte, index) => (mcu.flash[at + index] &= byte));
      if (ERASES[command]) mcu.flash.fill(255, at, at + ERASES[command]);
    }
  };
}

// Instructions that it lacks or gets wrong. Each is given the core and both halfwords.
const toEven = (x) => (Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x));
const ROUNDINGS = [(x) => Math.sign(x) * Math.round(Math.abs(x)), toEven, Math.ceil, Math.floor];

// For round(), math.floor() and math.ceil().
function vrint({ regs: { s } }, first, second) {
  const round = first & 0x1000 ? ROUNDINGS[first & 3] : second & 0x80 ? Math.trunc : toEven;
  const source = ((second & 15) << 1) | ((second >> 5) & 1);
  s[((second >> 11) & 30) | ((first >> 6) & 1)] = round(s[source]);
}

// Between a float and 32-bit fixed point, for CircuitPython.
function vcvtFixed({ regs: { s } }, first, second) {
  const register = ((second >> 11) & 30) | ((first >> 6) & 1);
  const scale = 2 ** (32 - (((second & 15) << 1) | ((second >> 5) & 1)));
  const [Words, lowest] = first & 1 ? [Uint32Array, 0] : [Int32Array, -(2 ** 31)];
  const words = new Words(s.buffer, s.byteOffset, 32);
  if (first & 4) words[register] = Math.min(Math.max(s[register] * scale, lowest), lowest + 2 ** 32 - 1);
  else s[register] = words[register] / scale;
}

// For each `try` in viper, and for our position-independent code.
function addPc({ regs: { r } }, first) {
  r[first & 7] += r[15] + 4;
}

// For the jump tables of the official images.
function adr({ regs: { r } }, first, second) {
  const offset = ((first & 0x400) << 1) | ((second >> 4) & 0x700) | (second & 255);
  r[(second >> 8) & 15] = ((r[15] + 4) & ~3) + (first & 0x80 ? -offset : offset);
}

// Coprocessor 0, without which machine.Pin drives nothing.
function gpio({ regs: { r }, chip: { sio } }, first, second) {
  const isPair = !(first & 0x200);
  const operation = isPair ? (second >> 4) & 15 : (first >> 5) & 7;
  const base = { 0: 0x10, 1: 0x14, 4: 0x30, 5: 0x34, 8: 4, 9: 8 }[second & 15];
  const [a, b] = [r[second >> 12], isPair ? r[first & 15] : 1];
  // `how` is put, exclusive or, set or clear.
  const write = (bank, how, value) => sio.writeUint32(base + 4 * bank + [0, 24, 8, 16][how], value, 0);
  if (first & 0x10) {
    r[second >> 12] = sio.readUint32(base, 0);
    if (isPair) r[first & 15] = sio.readUint32(base + 4, 0);
  } else if (operation < 4) {
    (isPair ? [a, b] : [a]).forEach((value, bank) => write(bank, operation, value));
  } else if (operation === 4) {
    write(a >> 5, b & 1 ? 2 : 3, 1 << a);
  } else if (operation >= 8) {
    write(b & 1, operation - 8, a);
  } else if (b & 1) {
    write(a >> 5, operation - 4, 1 << a);
  }
}

function wideReplacement(first, second) {
  if ((first & 0xfd00) === 0xec00 && !(second & 0xf00)) return gpio;
  if ([0xf20f, 0xf2af].includes(first & 0xfbff) && second < 0x8000) return adr;
  if ((first & 0xffba) === 0xeeba && (second & 0xfd0) === 0xac0) return vcvtFixed;
  const isRounding = (first & 0xffbc) === 0xfeb8 || (first & 0xffbf) === 0xeeb6;
  return isRounding && (second & 0xf50) === 0xa40 && vrint;
}

function addInstructions(cores, conditionPassed) {
  const INTERRUPT_CYCLES = 12;
  const execute = cores.executeInstruction;
  cores.executeInstruction = function () {
    const { regs, chip } = this, pc = regs.r[15] & ~1, first = chip.readUint16(pc), it = regs.itState;
    const isWide = first >= 0xec00, second = isWide && chip.readUint16(pc + 2);
    const own = isWide ? wideReplacement(first, second) : (first & 0xfff8) === 0x4478 && addPc;
    if (!own || this.waiting) return execute.call(this);
    if (this.interruptsUpdated && this.checkForInterrupts()) {
      this.cycles += INTERRUPT_CYCLES;
      return INTERRUPT_CYCLES;
    }
    regs.r[15] = pc;
    if (!it || conditionPassed(regs, it >> 4)) own(this, first, second);
    regs.itState = it & 7 ? (it & 0xe0) | ((it << 1) & 31) : 0;
    regs.r[15] += isWide ? 4 : 2;
    this.cycles++;
    return 1;
  };
}
