// 1 x 15 taps of 12 bits, in the order of the chips.
// Reverse them for a filter that convolves.
// After rounding: peak -30.82 dB, ISL -24.07 dB, loss 0.585 dB.
#ifndef TAPS_TAPS_H
#define TAPS_TAPS_H

#include <stdint.h>

#define TAPS_TAP_COUNT 1
#define TAPS_TAP_WIDTH 12
#define TAPS_TAP_LENGTH 15

static const int16_t taps_taps[TAPS_TAP_COUNT][TAPS_TAP_LENGTH] = {
    {73, -144, -439, -460, 73, 1182,
     2047, 1261, -2047, 1182, -73, -460,
     439, -144, -73},
};

#endif
