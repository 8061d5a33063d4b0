// Runs an RP2350 for VirtualPico2, over stdin and stdout. Usage: node board.mjs PACKAGE_URL
//
// A request is a JSON line: the name of one of `requests`, and its arguments. Before the answer come
// "pin NUMBER LEVEL IS_DRIVEN SECONDS" for each change, and "adc CHANNEL SECONDS", which waits for
// a code.
import fs from 'node:fs';
import { correct } from './corrections.mjs';

const rp2350js = await import(process.argv[2]);
const { GPIOPinState, RP2350, USBCDC } = rp2350js;
const CLOCK_HZ = 150e6;
const CYCLE_NANOS = 1e9 / CLOCK_HZ;
const USB_SLICE_NANOS = 1e5;
const WFI = 0xbf30;

let mcu, cdc, machines, wantsReset;
let earlierNanos = 0; // before the last power-up
let printed = '';
let unsent = Buffer.alloc(0);
const held = new Map();
const seconds = () => (earlierNanos + mcu.clock.nanos) / 1e9;

function say(line) {
  const bytes = Buffer.from(line + '\n');
  for (let at = 0; at < bytes.length; ) at += fs.writeSync(1, bytes, at);
}

const heard = Buffer.alloc(1 << 16);
function hear() {
  const pieces = [];
  do {
    const count = fs.readSync(0, heard);
    if (!count) process.exit();
    pieces.push(heard.toString('latin1', 0, count));
  } while (!pieces.at(-1).endsWith('\n'));
  return JSON.parse(pieces.join(''));
}

function answer([name, ...given]) {
  const result = requests[name](...given) ?? null;
  say(JSON.stringify([seconds(), cdc.initialized, printed, result]));
  printed = '';
}

function powerUp(flash) {
  const kept = flash ? Buffer.from(flash, 'base64') : mcu.flash;
  if (mcu) earlierNanos += mcu.clock.nanos;
  mcu = new RP2350({ coreArch: 'arm' });
  mcu.logger = { debug() {}, info() {}, warn() {}, error() {} }; // the stock one prints to stdout
  mcu.clkSys = CLOCK_HZ;
  for (const { timer } of mcu.pwm.channels) timer.frequency = CLOCK_HZ;
  mcu.flash.set(kept);
  correct(mcu, rp2350js);
  wantsReset = false;
  mcu.watchdog.onWatchdogTrigger = () => (wantsReset = true);
  unsent = Buffer.alloc(0);
  cdc = new USBCDC(mcu.usbCtrl);
  cdc.onSerialData = (data) => (printed += Buffer.from(data).toString('latin1'));
  mcu.gpio.slice(0, 30).forEach(wirePin);
  wireAdc();
  watchMachines();
}

function wirePin(pin, number) {
  const onChange = (state) => {
    const isDriven = state === GPIOPinState.High || state === GPIOPinState.Low;
    // Erratum E9: once high, an undriven pin that is an input stays so against its pull-down.
    const floating = state === GPIOPinState.InputPullUp || (pin.rawInputValue && pin.inputEnable);
    pin.setInputValue(Boolean(isDriven ? state : (held.get(number) ?? floating)));
    say(`pin ${number} ${Number(state === GPIOPinState.High)} ${isDriven} ${seconds()}`);
  };
  pin.addListener(onChange);
  onChange(pin.value);
}

function wireAdc() {
  const { adc } = mcu;
  const convert = adc.onADCRead;
  adc.onADCRead = (channel) => {
    say(`adc ${channel} ${seconds()}`);
    let reply;
    while (Array.isArray((reply = hear()))) answer(reply);
    adc.channelValues[channel] = reply;
    convert(channel);
  };
}

// Only the running ones are stepped.
function watchMachines() {
  machines = [];
  for (const pio of mcu.pio) {
    const write = pio.writeUint32.bind(pio);
    pio.writeUint32 = (offset, value) => {
      write(offset, value);
      machines = mcu.pio.flatMap((each) => each.machines).filter((it) => it.enabled && it.clockDiv);
    };
  }
}

// Unlike in the package, WFI ends for an interrupt that PRIMASK holds off.
function isAsleep(core) {
  if (core.waiting && core.regs.primask && mcu.readUint16(core.PC - 2) === WFI) {
    const { nvicPending, nvicEnabled } = core.ppb();
    if (nvicPending.some((bits, word) => bits & nvicEnabled[word])) core.waiting = false;
  }
  return core.waiting;
}

// As the package's own step, but sleeping cores skip to the next alarm or PIO cycle.
function advance(nanos) {
  const { clock } = mcu;
  const [first, second] = mcu.core;
  const end = clock.nanos + nanos;
  while (clock.nanos < end && !wantsReset) {
    let cycles;
    if (!isAsleep(second)) {
      cycles = mcu.stepCores();
    } else if (isAsleep(first)) {
      cycles = (Math.min(end, clock.nextAlarm?.nanos ?? end) - clock.nanos) / CYCLE_NANOS;
      for (const it of machines) cycles = Math.min(cycles, (it.clockDiv - it.curClockPhase) / 256);
      cycles = Math.max(1, Math.ceil(cycles));
      second.cycles = first.cycles += cycles;
    } else {
      mcu.currentCore = 0;
      cycles = first.executeInstruction();
      second.cycles = first.cycles;
    }
    clock.tick(cycles * CYCLE_NANOS);
    for (const it of machines) {
      for (it.curClockPhase += 256 * cycles; it.curClockPhase >= it.clockDiv; ) {
        it.curClockPhase -= 256; // which its step adds again
        it.step();
        it.pio.checkChangedPins();
      }
    }
  }
  if (wantsReset) powerUp();
}

function run(duration, typed = '') {
  unsent = Buffer.concat([unsent, Buffer.from(typed, 'latin1')]);
  const end = seconds() + duration;
  while (seconds() < end) {
    if (cdc.initialized && cdc.txFIFO.empty) {
      for (const byte of unsent.subarray(0, 64)) cdc.sendSerialByte(byte);
      unsent = unsent.subarray(64);
    }
    advance(Math.max(1, Math.min(USB_SLICE_NANOS, (end - seconds()) * 1e9)));
  }
}

function runWithoutInterrupts(duration) {
  const [core] = mcu.core;
  const { nvicEnabled } = core.ppb();
  const enabled = [...nvicEnabled];
  nvicEnabled.fill(0);
  run(duration);
  enabled.forEach((bits, word) => (nvicEnabled[word] |= bits));
  core.interruptsUpdated = true;
  core.waiting = false;
}

function hold(number, level) {
  held.set(number, level);
  if (!mcu.gpio[number].outputEnable) mcu.gpio[number].setInputValue(Boolean(level));
}

const requests = {
  powerUp,
  run,
  runWithoutInterrupts,
  hold,
  read: (address) => mcu.readUint32(address) >>> 0,
  memory: (name) => Buffer.from(mcu[name].buffer).toString('base64'),
};
for (;;) answer(hear());
