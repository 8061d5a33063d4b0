"""`Pipeline` in viper. Written by `make generated`: do not edit."""

# mypy: ignore-errors
# ruff: noqa
from array import array

import micropython
from uctypes import addressof

from ._compat import const
from ._pipeline import Pipeline

_DETECTOR_WATCH = const(0)
_DETECTOR_SEEDED = const(1)
_DETECTOR_WAITED = const(2)
_LEFT = const(2)
_DETECTOR_AGE = const(3)
_FAR = const(536870911)
_DETECTOR_LOOK_IN = const(4)
_DETECTOR_LOOKING = const(5)
_MAXIMUM = const(4)
_DETECTOR_TOP = const(6)
_MINIMUM = const(3)
_DETECTOR_BOTTOM = const(7)
_DETECTOR_INTERVAL = const(8)
_DETECTOR_PERIOD = const(9)
_DETECTOR_EXPECTED = const(10)
_DETECTOR_STEADINESS = const(11)
_DETECTOR_TIMED = const(12)
_DETECTOR_TIMEOUT = const(13)
_DETECTOR_NEXT_TIMEOUT = const(14)
_DETECTOR_FIRST_TIMEOUT = const(15)
_LEVELS_BOTTOM = const(16)
_LEVELS_TOP = const(17)
_LEVELS_SPAN = const(18)
_LEVELS_TRUSTED = const(19)
_LEVELS_REVIEWS = const(20)
_DETECTOR_UNREVIEWED = const(21)
_DETECTOR_REVIEW_IN = const(22)
_DETECTOR_REVIEW_EVERY = const(23)
_DETECTOR_SIDE = const(24)
_DETECTOR_HOLDOFF = const(25)
_DETECTOR_DEBT = const(26)
_DETECTOR_STIRS = const(27)
_DETECTOR_REST = const(28)
_DETECTOR_PATIENCE = const(29)
_FIRST_PATIENCE = const(8)
_DETECTOR_LOOK_EVERY = const(30)
_DETECTOR_LOW = const(31)
_DETECTOR_HIGH = const(32)
_DETECTOR_EAGER = const(33)
_LEVELS_MIDPOINT = const(34)
_LEVELS_HYSTERESIS = const(35)
_LEVELS_MIN_SPAN = const(36)
_LEVELS_LEARNS_MIDPOINT = const(37)
_LEVELS_LEARNS_HYSTERESIS = const(38)
_MIN_HYSTERESIS = const(192)
_RISING = const(1)
_FALLING = const(-1)
_DETECTOR_MAX_AGE = const(39)
_STARTS_HIGH = const(2)
_PREVIOUS = const(5)
_DETECTOR_SAMPLE_TICKS = const(40)
_DETECTOR_BEFORE = const(41)
_DETECTOR_MIN_INTERVAL = const(42)
_BURST = const(4)
_TOO_FAST = const(5)
_MAX_REVIEWS = const(4)
_FADED = const(4)
_DETECTOR_MIN_HOLDOFF = const(43)
_DETECTOR_CROSSINGS = const(44)
_MAX_STEADINESS = const(4)
_DETECTOR_TIMEOUT_FOLLOWS_PERIOD = const(45)
_DETECTOR_TIMEOUT_LEAD = const(46)
_DETECTOR_MAX_HOLDOFF = const(47)
_TIMED_OUT = const(3)
_LOW = const(0)
_HIGH = const(1)
_OVERRUNS = const(48)
_PREDICTOR = const(49)
_TRACKER_LOCKED = const(50)
_LAST_EDGE = const(51)
_TRACKER_HALF_PERIOD = const(52)
_TICKS_MASK = const(536870911)
_LATENCY = const(53)
_HALF_RANGE = const(268435456)
_EDGES_LEVEL = const(54)
_EDGES_SLOTS = const(55)
_TAIL = const(1)
_ENTRIES = const(2)
_INDEX_MASK = const(127)
_EDGES_LAST = const(56)
_HEAD = const(0)
_TRACKER_COUNT = const(57)
_SKIPPED = const(2)
_TRACKER_CALM = const(58)
_IS_COMPARATOR = const(59)
_OFFSET = const(60)
_EDGES_PULSE_TICKS = const(61)
_TRACKER_PREVIOUS = const(62)
_TRACKER_RESIDUAL = const(63)
_TRACKER_SHORTEST = const(64)
_TRACKER_LONGEST = const(65)
_UNLOCK_SHIFT = const(5)
_PHASE_GAIN = const(390)
_PERIOD_GAIN = const(70)
_LOCK_AFTER = const(14)
_TRACKER_CORRECTION = const(66)
_LOCK_SHIFT = const(6)
_PREDICTOR_HALF_CYCLES_AHEAD = const(67)
_TABLE_LAGS = const(68)
_TABLE_STEP = const(69)
_TABLE_FIRST = const(70)
_CLOCK_HZ = const(48000000)
_TABLE_LOSSES = const(71)
SLOT_PATHS = (
    "detector.watch "
    "detector._seeded "
    "detector._waited "
    "detector._age "
    "detector._look_in "
    "detector._looking "
    "detector._top "
    "detector._bottom "
    "detector.interval "
    "detector.period "
    "detector._expected "
    "detector.steadiness "
    "detector._timed "
    "detector._timeout "
    "detector._next_timeout "
    "detector._first_timeout "
    "detector.levels.bottom "
    "detector.levels.top "
    "detector.levels.span "
    "detector.levels.trusted "
    "detector.levels._reviews "
    "detector._unreviewed "
    "detector._review_in "
    "detector._review_every "
    "detector._side "
    "detector._holdoff "
    "detector._debt "
    "detector._stirs "
    "detector._rest "
    "detector._patience "
    "detector._look_every "
    "detector._low "
    "detector._high "
    "detector._eager "
    "detector.levels.midpoint "
    "detector.levels.hysteresis "
    "detector.levels.min_span "
    "detector.levels._learns_midpoint "
    "detector.levels._learns_hysteresis "
    "detector._max_age "
    "detector._sample_ticks "
    "detector.before "
    "detector._min_interval "
    "detector._min_holdoff "
    "detector.crossings "
    "detector._timeout_follows_period "
    "detector._timeout_lead "
    "detector._max_holdoff "
    "overruns "
    "predictor "
    "predictor.tracker.locked "
    "_last_edge "
    "predictor.tracker.half_period "
    "_latency "
    "edges._level "
    "edges.slots "
    "edges._last "
    "predictor.tracker._count "
    "predictor.tracker._calm "
    "_is_comparator "
    "_offset "
    "edges._pulse_ticks "
    "predictor.tracker._previous "
    "predictor.tracker._residual "
    "predictor.tracker._shortest "
    "predictor.tracker._longest "
    "predictor.tracker.correction "
    "predictor.half_cycles_ahead "
    "predictor.table._lags "
    "predictor.table._step "
    "predictor.table._first "
    "predictor.table._losses "
)


@micropython.viper
def pipeline_step(state: ptr32, sample: int, time: int) -> int:
    event = int(detector_step(state, sample))
    if not event:
        return 0
    if event > _STARTS_HIGH:
        pipeline_lose(state, event, time)
    elif event == _STARTS_HIGH:
        if state[_IS_COMPARATOR]:
            int(edges_crossing(state, time + state[_LATENCY] + state[_OFFSET] & _TICKS_MASK, 1))
    elif state[_PREDICTOR]:
        pipeline_predict(state, event, time)
    else:
        edge = time - state[_DETECTOR_BEFORE] + state[_LATENCY] + state[_OFFSET] & _TICKS_MASK
        if not int(edges_crossing(state, edge, 1 if event == _RISING else 0)):
            pipeline_lose(state, _TOO_FAST, time)
    return event


@micropython.viper
def detector_step(state: ptr32, sample: int) -> int:
    watch = ptr32(state[_DETECTOR_WATCH])
    if state[_DETECTOR_SEEDED]:
        elapsed = state[_DETECTOR_WAITED] - watch[_LEFT]
        if state[_DETECTOR_AGE] < _FAR:
            state[_DETECTOR_AGE] += elapsed
        state[_DETECTOR_LOOK_IN] -= elapsed if state[_DETECTOR_LOOKING] else 0
        if watch[_MAXIMUM] > state[_DETECTOR_TOP]:
            state[_DETECTOR_TOP] = watch[_MAXIMUM]
        if watch[_MINIMUM] < state[_DETECTOR_BOTTOM]:
            state[_DETECTOR_BOTTOM] = watch[_MINIMUM]
    else:
        detector_forget(state, sample)
        state[_DETECTOR_SEEDED] = 1
    if state[_DETECTOR_LOOKING] and state[_DETECTOR_LOOK_IN] <= 0:
        detector_look(state, sample)
    side = state[_DETECTOR_SIDE]
    if sample > state[_DETECTOR_HIGH]:
        side = _RISING
    elif sample < state[_DETECTOR_LOW]:
        side = _FALLING
    event = 0
    wait = state[_DETECTOR_MAX_AGE]
    if side != state[_DETECTOR_SIDE] and state[_DETECTOR_AGE] >= state[_DETECTOR_HOLDOFF]:
        event = int(detector_cross(state, side, sample))
    elif state[_DETECTOR_TIMEOUT] and state[_DETECTOR_AGE] >= state[_DETECTOR_TIMEOUT]:
        event = int(detector_time_out(state, sample))
    low = state[_DETECTOR_LOW] if state[_DETECTOR_SIDE] != _FALLING else 0 - _FAR
    high = state[_DETECTOR_HIGH] if state[_DETECTOR_SIDE] != _RISING else _FAR
    if not (low <= sample and sample <= high):
        low = 0 - _FAR
        high = _FAR
        wait = (
            1
            if 1 > state[_DETECTOR_HOLDOFF] - state[_DETECTOR_AGE]
            else state[_DETECTOR_HOLDOFF] - state[_DETECTOR_AGE]
        )
    if state[_DETECTOR_TIMEOUT] and state[_DETECTOR_TIMEOUT] - state[_DETECTOR_AGE] < wait:
        wait = state[_DETECTOR_TIMEOUT] - state[_DETECTOR_AGE]
    if state[_DETECTOR_LOOKING] and state[_DETECTOR_LOOK_IN] < wait:
        wait = state[_DETECTOR_LOOK_IN]
    watch[_LOW] = low
    watch[_HIGH] = high
    shared = wait
    watch[_LEFT] = shared
    state[_DETECTOR_WAITED] = shared
    shared = sample
    watch[_MINIMUM] = shared
    watch[_MAXIMUM] = shared
    watch[_PREVIOUS] = shared
    return event


@micropython.viper
def detector_forget(state: ptr32, sample: int):
    detector_lose_period(state)
    levels_forget(state, sample)
    detector_open_review(state, sample)
    state[_DETECTOR_UNREVIEWED] = 0 - 1
    shared = 0
    state[_DETECTOR_SIDE] = shared
    state[_DETECTOR_AGE] = shared
    state[_DETECTOR_HOLDOFF] = shared
    state[_DETECTOR_DEBT] = shared
    state[_DETECTOR_STIRS] = shared
    state[_DETECTOR_REST] = sample
    state[_DETECTOR_PATIENCE] = _FIRST_PATIENCE
    state[_DETECTOR_LOOKING] = 1
    state[_DETECTOR_LOOK_IN] = state[_DETECTOR_LOOK_EVERY]
    state[_DETECTOR_LOW] = 0 - _FAR
    state[_DETECTOR_HIGH] = _FAR
    if state[_DETECTOR_EAGER]:
        detector_set_thresholds(state)


@micropython.viper
def detector_lose_period(state: ptr32):
    shared = 0
    state[_DETECTOR_INTERVAL] = shared
    state[_DETECTOR_PERIOD] = shared
    state[_DETECTOR_EXPECTED] = shared
    state[_DETECTOR_STEADINESS] = shared
    state[_DETECTOR_TIMED] = 0
    state[_DETECTOR_TIMEOUT] = 0
    state[_DETECTOR_NEXT_TIMEOUT] = state[_DETECTOR_FIRST_TIMEOUT]


@micropython.viper
def levels_forget(state: ptr32, sample: int):
    shared = sample
    state[_LEVELS_BOTTOM] = shared
    state[_LEVELS_TOP] = shared
    state[_LEVELS_SPAN] = 0
    state[_LEVELS_TRUSTED] = 0
    state[_LEVELS_REVIEWS] = 0


@micropython.viper
def detector_open_review(state: ptr32, sample: int):
    shared = sample
    state[_DETECTOR_BOTTOM] = shared
    state[_DETECTOR_TOP] = shared
    state[_DETECTOR_UNREVIEWED] = 0
    state[_DETECTOR_REVIEW_IN] = state[_DETECTOR_REVIEW_EVERY]


@micropython.viper
def detector_set_thresholds(state: ptr32):
    state[_DETECTOR_LOW] = state[_LEVELS_MIDPOINT] - state[_LEVELS_HYSTERESIS]
    state[_DETECTOR_HIGH] = state[_LEVELS_MIDPOINT] + state[_LEVELS_HYSTERESIS]


@micropython.viper
def detector_look(state: ptr32, sample: int):
    watch = ptr32(state[_DETECTOR_WATCH])
    state[_DETECTOR_LOOK_IN] = state[_DETECTOR_LOOK_EVERY]
    if (
        watch[_MAXIMUM] - state[_DETECTOR_REST]
        if watch[_MAXIMUM] - state[_DETECTOR_REST] > state[_DETECTOR_REST] - watch[_MINIMUM]
        else state[_DETECTOR_REST] - watch[_MINIMUM]
    ) >= state[_LEVELS_MIN_SPAN]:
        state[_DETECTOR_REST] = sample
        state[_DETECTOR_STIRS] += 1
        if state[_DETECTOR_STIRS] > state[_DETECTOR_PATIENCE] and (not state[_DETECTOR_EAGER]):
            patience = (
                2 * state[_DETECTOR_PATIENCE] if 2 * state[_DETECTOR_PATIENCE] < _FAR else _FAR
            )
            detector_forget(state, sample)
            state[_DETECTOR_PATIENCE] = patience
            return
    if not state[_LEVELS_TRUSTED]:
        levels_grow(state, state[_DETECTOR_BOTTOM], state[_DETECTOR_TOP])
        if state[_LEVELS_SPAN] >= state[_LEVELS_MIN_SPAN]:
            detector_set_thresholds(state)


@micropython.viper
def levels_grow(state: ptr32, bottom: int, top: int):
    bottom = bottom if bottom < state[_LEVELS_BOTTOM] else state[_LEVELS_BOTTOM]
    top = top if top > state[_LEVELS_TOP] else state[_LEVELS_TOP]
    levels_adopt(state, bottom, top, bottom + top >> 1)


@micropython.viper
def levels_adopt(state: ptr32, bottom: int, top: int, midpoint: int):
    state[_LEVELS_BOTTOM] = bottom
    state[_LEVELS_TOP] = top
    shared = top - bottom
    state[_LEVELS_SPAN] = shared
    span = shared
    if state[_LEVELS_LEARNS_MIDPOINT]:
        state[_LEVELS_MIDPOINT] = midpoint
    else:
        midpoint = state[_LEVELS_MIDPOINT]
    if state[_LEVELS_LEARNS_HYSTERESIS]:
        hysteresis = span >> 4
        reach = (top - midpoint if top - midpoint < midpoint - bottom else midpoint - bottom) >> 1
        if 0 < reach and reach < hysteresis:
            hysteresis = reach
        state[_LEVELS_HYSTERESIS] = hysteresis if hysteresis > _MIN_HYSTERESIS else _MIN_HYSTERESIS


@micropython.viper
def detector_cross(state: ptr32, side: int, sample: int) -> int:
    first = 1 if not state[_DETECTOR_SIDE] else 0
    state[_DETECTOR_SIDE] = side
    if first:
        return _STARTS_HIGH if side == _RISING and state[_DETECTOR_EAGER] else 0
    beyond = sample - (state[_DETECTOR_HIGH] if side == _RISING else state[_DETECTOR_LOW])
    change = sample - ptr32(state[_DETECTOR_WATCH])[_PREVIOUS]
    fraction = (
        (beyond << 12) // change if 0 < beyond * side and beyond * side <= change * side else 0
    )
    before = fraction * state[_DETECTOR_SAMPLE_TICKS] >> 12
    age = state[_DETECTOR_AGE]
    interval = (
        age * state[_DETECTOR_SAMPLE_TICKS] + state[_DETECTOR_BEFORE] - before
        if age < state[_DETECTOR_MAX_AGE]
        else 0
    )
    state[_DETECTOR_BEFORE] = before
    state[_DETECTOR_AGE] = 0
    if state[_DETECTOR_DEBT] or (0 < interval and interval < state[_DETECTOR_MIN_INTERVAL]):
        state[_DETECTOR_DEBT] = (
            (
                0
                if 0 > state[_DETECTOR_DEBT] + state[_DETECTOR_MIN_INTERVAL] - interval
                else state[_DETECTOR_DEBT] + state[_DETECTOR_MIN_INTERVAL] - interval
            )
            if interval
            else 0
        )
        if state[_DETECTOR_DEBT] > _BURST * state[_DETECTOR_MIN_INTERVAL]:
            detector_forget(state, sample)
            state[_DETECTOR_HOLDOFF] = state[_DETECTOR_LOOK_EVERY]
            return _TOO_FAST
    state[_DETECTOR_STIRS] = 0
    state[_DETECTOR_UNREVIEWED] += 1
    if state[_DETECTOR_REVIEW_IN] > 0:
        state[_DETECTOR_REVIEW_IN] -= age
    if (
        state[_DETECTOR_UNREVIEWED] >= 2
        and state[_DETECTOR_REVIEW_IN] <= 0
        and (not int(detector_review(state, sample)))
    ):
        was_trusted = state[_LEVELS_TRUSTED]
        detector_forget(state, sample)
        return _FADED if was_trusted else 0
    if not (state[_LEVELS_TRUSTED] or state[_DETECTOR_EAGER]):
        state[_DETECTOR_HOLDOFF] = state[_DETECTOR_MIN_HOLDOFF]
        if not state[_DETECTOR_UNREVIEWED]:
            detector_open_review(state, sample)
        return 0
    state[_DETECTOR_LOOKING] = 1 if not state[_LEVELS_TRUSTED] else 0
    state[_DETECTOR_CROSSINGS] = state[_DETECTOR_CROSSINGS] + 1 & _FAR
    detector_measure(state, interval)
    return side


@micropython.viper
def detector_review(state: ptr32, sample: int) -> int:
    min_span = state[_LEVELS_MIN_SPAN]
    if state[_DETECTOR_TOP] - state[_DETECTOR_BOTTOM] < min_span - (min_span >> 2) and (
        not state[_DETECTOR_EAGER]
    ):
        return 0
    levels_review(state, state[_DETECTOR_BOTTOM], state[_DETECTOR_TOP])
    detector_set_thresholds(state)
    detector_open_review(state, sample)
    return 1


@micropython.viper
def levels_review(state: ptr32, bottom: int, top: int):
    span = top - bottom
    midpoint = bottom + top >> 1
    if not state[_LEVELS_TRUSTED]:
        state[_LEVELS_REVIEWS] += 1
        mismatch = (
            (
                top - state[_LEVELS_TOP]
                if top - state[_LEVELS_TOP] > 0
                else 0 - (top - state[_LEVELS_TOP])
            )
            if (
                top - state[_LEVELS_TOP]
                if top - state[_LEVELS_TOP] > 0
                else 0 - (top - state[_LEVELS_TOP])
            )
            > (
                bottom - state[_LEVELS_BOTTOM]
                if bottom - state[_LEVELS_BOTTOM] > 0
                else 0 - (bottom - state[_LEVELS_BOTTOM])
            )
            else bottom - state[_LEVELS_BOTTOM]
            if bottom - state[_LEVELS_BOTTOM] > 0
            else 0 - (bottom - state[_LEVELS_BOTTOM])
        )
        state[_LEVELS_TRUSTED] = (
            1 if mismatch <= span >> 4 or state[_LEVELS_REVIEWS] >= _MAX_REVIEWS else 0
        )
    elif (
        span - state[_LEVELS_SPAN]
        if span - state[_LEVELS_SPAN] > 0
        else 0 - (span - state[_LEVELS_SPAN])
    ) <= span >> 3:
        midpoint = state[_LEVELS_MIDPOINT] + (midpoint - state[_LEVELS_MIDPOINT] + 2 >> 2)
    else:
        midpoint = state[_LEVELS_MIDPOINT]
    levels_adopt(state, bottom, top, midpoint)


@micropython.viper
def detector_measure(state: ptr32, interval: int):
    if not state[_DETECTOR_TIMED]:
        interval = 0
        state[_DETECTOR_TIMED] = 1
    earlier = state[_DETECTOR_INTERVAL]
    state[_DETECTOR_INTERVAL] = interval
    period = interval + earlier if interval and earlier else 0
    drift = period - state[_DETECTOR_EXPECTED]
    slack = period >> 3
    if period and (0 - slack <= drift and drift <= slack):
        state[_DETECTOR_EXPECTED] += drift + 4 >> 3
        if state[_DETECTOR_STEADINESS] < _MAX_STEADINESS:
            state[_DETECTOR_STEADINESS] += 1
        if state[_DETECTOR_TIMEOUT_FOLLOWS_PERIOD]:
            state[_DETECTOR_NEXT_TIMEOUT] = int(
                detector_early(state, (period + (period >> 2)) // state[_DETECTOR_SAMPLE_TICKS] * 2)
            )
    else:
        state[_DETECTOR_EXPECTED] = period
        if state[_DETECTOR_STEADINESS]:
            state[_DETECTOR_STEADINESS] -= 1
    state[_DETECTOR_PERIOD] = state[_DETECTOR_EXPECTED]
    state[_DETECTOR_TIMEOUT] = state[_DETECTOR_NEXT_TIMEOUT]
    holdoff = (earlier >> 2) // state[_DETECTOR_SAMPLE_TICKS] if state[_DETECTOR_STEADINESS] else 0
    if holdoff > state[_DETECTOR_MAX_HOLDOFF]:
        holdoff = state[_DETECTOR_MAX_HOLDOFF]
    state[_DETECTOR_HOLDOFF] = (
        holdoff if holdoff > state[_DETECTOR_MIN_HOLDOFF] else state[_DETECTOR_MIN_HOLDOFF]
    )


@micropython.viper
def detector_early(state: ptr32, timeout: int) -> int:
    return (
        1
        if 1
        > timeout
        - (
            state[_DETECTOR_TIMEOUT_LEAD]
            if state[_DETECTOR_TIMEOUT_LEAD] < timeout >> 1
            else timeout >> 1
        )
        else timeout
        - (
            state[_DETECTOR_TIMEOUT_LEAD]
            if state[_DETECTOR_TIMEOUT_LEAD] < timeout >> 1
            else timeout >> 1
        )
    )


@micropython.viper
def detector_time_out(state: ptr32, sample: int) -> int:
    if state[_DETECTOR_STEADINESS]:
        detector_forget(state, sample)
    else:
        shared = 0
        state[_DETECTOR_TIMEOUT] = shared
        state[_DETECTOR_PERIOD] = shared
        state[_DETECTOR_LOOKING] = 1
        state[_DETECTOR_LOOK_IN] = state[_DETECTOR_LOOK_EVERY]
    return _TIMED_OUT


@micropython.viper
def pipeline_lose(state: ptr32, event: int, time: int):
    if event == _TOO_FAST:
        pipeline_count_overrun(state)
    if state[_PREDICTOR] and state[_TRACKER_LOCKED] and (event != _TIMED_OUT):
        pipeline_wind_down(state, time)
    else:
        edges_cut(state, time + state[_LATENCY] & _TICKS_MASK)
    if state[_PREDICTOR]:
        tracker_reset(state)


@micropython.viper
def pipeline_count_overrun(state: ptr32):
    state[_OVERRUNS] = state[_OVERRUNS] + 1 & _FAR


@micropython.viper
def pipeline_wind_down(state: ptr32, time: int):
    fall = state[_LAST_EDGE] + state[_TRACKER_HALF_PERIOD] & _TICKS_MASK
    soonest = time + state[_LATENCY] & _TICKS_MASK
    edges_finish(state, fall if int(pipeline_ticks_diff(fall, soonest)) > 0 else soonest)


@micropython.viper
def pipeline_ticks_diff(later: int, earlier: int) -> int:
    return (later - earlier + _HALF_RANGE & _TICKS_MASK) - _HALF_RANGE


@micropython.viper
def edges_finish(state: ptr32, time: int):
    if state[_EDGES_LEVEL]:
        edges_push(state, time, 0)


@micropython.viper
def edges_push(state: ptr32, time: int, level: int):
    slots = ptr32(state[_EDGES_SLOTS])
    tail = slots[_TAIL]
    slots[_ENTRIES + tail] = time << 1 | level
    slots[_TAIL] = tail + 1 & _INDEX_MASK
    state[_EDGES_LEVEL] = level
    state[_EDGES_LAST] = time


@micropython.viper
def edges_cut(state: ptr32, time: int):
    slots = ptr32(state[_EDGES_SLOTS])
    while slots[_TAIL] != slots[_HEAD]:
        last = slots[_TAIL] - 1 & _INDEX_MASK
        entry = slots[_ENTRIES + last]
        if int(pipeline_ticks_diff(entry >> 1, time)) < 0:
            break
        slots[_TAIL] = last
        state[_EDGES_LEVEL] = 1 - (entry & 1)
    edges_finish(state, time)


@micropython.viper
def tracker_reset(state: ptr32):
    state[_TRACKER_LOCKED] = 0
    state[_TRACKER_COUNT] = 0 - _SKIPPED
    state[_TRACKER_CALM] = 0


@micropython.viper
def edges_crossing(state: ptr32, time: int, rising: int) -> int:
    slots = ptr32(state[_EDGES_SLOTS])
    queued = slots[_TAIL] - slots[_HEAD] & _INDEX_MASK
    if queued > _INDEX_MASK - 3:
        return 0
    if not state[_EDGES_PULSE_TICKS]:
        if rising != state[_EDGES_LEVEL]:
            edges_push(state, time, 1 if rising else 0)
        return 1
    overlap = int(pipeline_ticks_diff(state[_EDGES_LAST], time))
    if overlap < 0 or (overlap > state[_EDGES_PULSE_TICKS] and (not queued)):
        edges_push(state, time, 1)
        edges_push(state, time + state[_EDGES_PULSE_TICKS] & _TICKS_MASK, 0)
    return 1


@micropython.viper
def pipeline_predict(state: ptr32, event: int, time: int):
    was_locked = state[_TRACKER_LOCKED]
    tracker_update(state, state[_DETECTOR_INTERVAL])
    if state[_TRACKER_LOCKED]:
        ahead = int(predictor_ahead_ticks(state)) + state[_OFFSET] - state[_DETECTOR_BEFORE]
        state[_LAST_EDGE] = time + ahead & _TICKS_MASK
        rising = (
            1 if event == (_FALLING if state[_PREDICTOR_HALF_CYCLES_AHEAD] & 1 else _RISING) else 0
        )
        int(edges_crossing(state, state[_LAST_EDGE], rising))
    elif was_locked:
        pipeline_wind_down(state, time)


@micropython.viper
def tracker_update(state: ptr32, interval: int):
    measured = interval + state[_TRACKER_PREVIOUS] >> 1
    state[_TRACKER_PREVIOUS] = interval
    half_period = state[_TRACKER_HALF_PERIOD]
    count = state[_TRACKER_COUNT] + 1
    if count <= 1:
        state[_TRACKER_COUNT] = count
        state[_TRACKER_RESIDUAL] = 0
        if state[_TRACKER_SHORTEST] <= measured and measured <= state[_TRACKER_LONGEST]:
            state[_TRACKER_HALF_PERIOD] = measured
        elif count == 1:
            state[_TRACKER_COUNT] = 0
        return
    error = measured - half_period - state[_TRACKER_RESIDUAL]
    size = error if error > 0 else 0 - error
    if size > half_period >> _UNLOCK_SHIFT:
        tracker_reset(state)
        return
    phase_gain = _PHASE_GAIN
    period_gain = _PERIOD_GAIN
    if count < _LOCK_AFTER:
        state[_TRACKER_COUNT] = count
        points = (count + 1) * (count + 2)
        phase_gain = (
            phase_gain
            if phase_gain > (2 * count + 1 << 11) // points
            else (2 * count + 1 << 11) // points
        )
        period_gain = period_gain if period_gain > (6 << 10) // points else (6 << 10) // points
    half_period += error * period_gain + 512 >> 10
    if not (state[_TRACKER_SHORTEST] <= half_period and half_period <= state[_TRACKER_LONGEST]):
        tracker_reset(state)
        return
    state[_TRACKER_HALF_PERIOD] = half_period
    shared = (error * phase_gain + 512 >> 10) - error
    state[_TRACKER_RESIDUAL] = shared
    residual = shared
    state[_TRACKER_CORRECTION] = residual + (half_period - interval >> 1)
    if not state[_TRACKER_LOCKED]:
        state[_TRACKER_CALM] = state[_TRACKER_CALM] + 1 if size <= half_period >> _LOCK_SHIFT else 0
        state[_TRACKER_LOCKED] = 1 if state[_TRACKER_CALM] >= _LOCK_AFTER else 0


@micropython.viper
def predictor_ahead_ticks(state: ptr32) -> int:
    half = state[_TRACKER_HALF_PERIOD]
    return (
        state[_TRACKER_CORRECTION]
        + state[_PREDICTOR_HALF_CYCLES_AHEAD] * half
        - int(table_lag_ticks(state, half))
    )


@micropython.viper
def table_lag_ticks(state: ptr32, half_period: int) -> int:
    return int(table_look_up(state, ptr32(state[_TABLE_LAGS]), half_period))


@micropython.viper
def table_look_up(state: ptr32, table: ptr32, half_period: int) -> int:
    step = state[_TABLE_STEP]
    half_period -= state[_TABLE_FIRST]
    knot = half_period // step
    fraction = (half_period % step << 12) // step
    return table[knot] + ((table[knot + 1] - table[knot]) * fraction >> 12)


@micropython.viper
def pipeline_suspend(state: ptr32):
    detector_restart(state)
    edges_clear(state)
    if state[_PREDICTOR]:
        tracker_reset(state)


@micropython.viper
def detector_restart(state: ptr32):
    detector_lose_period(state)
    state[_DETECTOR_SEEDED] = 0
    shared = 1
    ptr32(state[_DETECTOR_WATCH])[_LEFT] = shared
    state[_DETECTOR_WAITED] = shared


@micropython.viper
def edges_clear(state: ptr32):
    ptr32(state[_EDGES_SLOTS])[_HEAD] = ptr32(state[_EDGES_SLOTS])[_TAIL]
    state[_EDGES_LEVEL] = 0


@micropython.viper
def pipeline_break_off(state: ptr32, time: int):
    pipeline_suspend(state)
    edges_push(state, time, 0)
    pipeline_count_overrun(state)


@micropython.viper
def pipeline_locked(state: ptr32) -> int:
    return (
        state[_TRACKER_LOCKED] if state[_PREDICTOR] else 1 if state[_DETECTOR_STEADINESS] > 0 else 0
    )


@micropython.viper
def pipeline_frequency_millihz(state: ptr32) -> int:
    if state[_PREDICTOR] and state[_TRACKER_LOCKED]:
        return int(pipeline_millihz(_CLOCK_HZ, 2 * state[_TRACKER_HALF_PERIOD]))
    return int(pipeline_millihz(_CLOCK_HZ, state[_DETECTOR_PERIOD]))


@micropython.viper
def pipeline_millihz(clock_hz: int, period_ticks: int) -> int:
    if not period_ticks:
        return 0
    while period_ticks > 1 << 20:
        period_ticks >>= 1
        clock_hz >>= 1
    fraction = (clock_hz % period_ticks * 1000 + (period_ticks >> 1)) // period_ticks
    return clock_hz // period_ticks * 1000 + fraction


@micropython.viper
def pipeline_amplitude(state: ptr32) -> int:
    amplitude = state[_LEVELS_SPAN] >> 1
    if state[_PREDICTOR]:
        loss = int(table_loss(state, state[_TRACKER_HALF_PERIOD]))
        return amplitude * loss >> 8
    return amplitude


@micropython.viper
def table_loss(state: ptr32, half_period: int) -> int:
    return int(table_look_up(state, ptr32(state[_TABLE_LOSSES]), half_period))


@micropython.viper
def pipeline_midpoint(state: ptr32) -> int:
    return state[_LEVELS_MIDPOINT]


@micropython.viper
def pipeline_period_ticks(state: ptr32) -> int:
    return state[_DETECTOR_PERIOD]


@micropython.viper
def pipeline_crossing_count(state: ptr32) -> int:
    return state[_DETECTOR_CROSSINGS]


@micropython.viper
def pipeline_overrun_count(state: ptr32) -> int:
    return state[_OVERRUNS]


class ViperPipeline(Pipeline):
    """Once it is built, its parts' integer attributes live in `state` alone."""

    def __init__(self, settings):
        super().__init__(settings)
        self.state = array("i")
        for path in SLOT_PATHS.split():
            value = self
            for name in path.split("."):
                value = getattr(value, name, None)
            if isinstance(value, array):
                value = addressof(value)
            self.state.append(value if isinstance(value, (int, bool)) else value is not None)

    def step(self, sample, time):
        return pipeline_step(self.state, sample, time)

    def suspend(self):
        return pipeline_suspend(self.state)

    def break_off(self, time):
        return pipeline_break_off(self.state, time)

    def count_overrun(self):
        return pipeline_count_overrun(self.state)

    def locked(self):
        return bool(pipeline_locked(self.state))

    def frequency_millihz(self):
        return pipeline_frequency_millihz(self.state)

    def amplitude(self):
        return pipeline_amplitude(self.state)

    def midpoint(self):
        return pipeline_midpoint(self.state)

    def period_ticks(self):
        return pipeline_period_ticks(self.state)

    def crossing_count(self):
        return pipeline_crossing_count(self.state)

    def overrun_count(self):
        return pipeline_overrun_count(self.state)
