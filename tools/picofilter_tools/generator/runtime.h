// What every generated C file begins with: Python's arithmetic, and _native/intrinsics.py.
// Ints wrap, and nothing here uses a divider, which the RP2350 lacks and a handler must save.

typedef int int32_t;
typedef unsigned uint32_t;
typedef unsigned short uint16_t;
typedef uint16_t *Samples;
typedef unsigned char *Bytes;
typedef int32_t *Words;
typedef volatile int32_t *Registers;
enum { false, true };
#define NULL 0
#define INLINE static inline __attribute__((always_inline, unused))

// The image's first word. Its loader points it at the count of faults that all images share.
extern const Registers fault_count;

INLINE Registers faults(void) { return fault_count; }
INLINE Samples samples_at(int32_t address) { return (Samples)address; }
INLINE Bytes bytes_at(int32_t address) { return (Bytes)address; }
INLINE Words words_at(int32_t address) { return (Words)address; }
INLINE Registers registers_at(int32_t address) { return (Registers)address; }
INLINE void *object_at(int32_t address) { return (void *)address; }
#define address_of(thing) ((int32_t)(thing))

INLINE int32_t call_at(int32_t address, int32_t a, int32_t b, int32_t c, int32_t d) {
    return ((int32_t (*)(int32_t, int32_t, int32_t, int32_t))(address | 1))(a, b, c, d);
}

INLINE int32_t abs(int32_t value) { return value < 0 ? -value : value; }
INLINE int32_t min(int32_t a, int32_t b) { return a < b ? a : b; }
INLINE int32_t max(int32_t a, int32_t b) { return a > b ? a : b; }

// Long division of what is under 2**31, two bits a round, for as many bits as the quotient has.
// r0: the rest   r1: the divisor   r2: those bits, and then the quotient under a marker   r3: scratch
__attribute__((naked, noinline, unused)) static uint32_t divide(uint32_t dividend, uint32_t divisor) {
    __asm__(
        "movs r2, #0\n"
        "1: adds r2, #8\n movs r3, r0\n lsrs r3, r2\n cmp r3, r1\n bcs 1b\n"
        "subs r2, #8\n"
        "2: adds r2, #2\n movs r3, r0\n lsrs r3, r2\n cmp r3, r1\n bcs 2b\n"
        "subs r3, r2, #1\n lsls r1, r3\n movs r3, #1\n rors r3, r2\n movs r2, r3\n"
        "b 4f\n"
        "3: lsrs r1, #1\n"
        "4: cmp r0, r1\n bcc 5f\n subs r0, r1\n"
        "5: adcs r2, r2\n lsrs r1, #1\n cmp r0, r1\n bcc 6f\n subs r0, r1\n"
        "6: adcs r2, r2\n bcc 3b\n"
        "movs r0, r2\n bx lr\n");
}

// A division by zero is a fault, and gives 0.
__attribute__((noinline, unused)) static int32_t divide_down(int32_t dividend, int32_t divisor) {
    if (divisor <= 0) {
        if (!divisor) {
            ++*faults();
            return 0;
        }
        dividend = -dividend;
        divisor = -divisor;
    }
    int32_t sign = dividend >> 31;
    return divide(dividend ^ sign, divisor) ^ sign;
}

INLINE int32_t floor_divide(int32_t dividend, int32_t divisor) {
    if (__builtin_constant_p(divisor) && divisor > 0 && !(divisor & (divisor - 1))) {
        return dividend >> __builtin_ctz(divisor);
    }
    return divide_down(dividend, divisor);
}

INLINE int32_t floor_modulo(int32_t dividend, int32_t divisor) {
    return dividend - floor_divide(dividend, divisor) * divisor;
}
