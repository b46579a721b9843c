from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int8_t, int16_t, int32_t, uint32_t, uint64_t


cdef extern from "loops.h" nogil:
    enum:
        ROW_STEP
        FLIP_BLOCK
        TABLE_REACH
        TABLE_BYTES
        WORD_LANES
        MOST_LISTED
        CONVOLVED
        CORRELATED
        EVEN_ROW

    ctypedef struct RowSums:
        double peak, energy, weight

    ctypedef struct BlockStep:
        float gradient, rho, kappa, inverse

    ctypedef struct CopyStep:
        const float* before[2]
        const float* now[2]
        float on_gap, on_before, on_now, had_gap

    ctypedef struct ComplexRow:
        const float* values
        const float* mask
        ptrdiff_t width, n
        float wrap[2]
        int cyclic

    ctypedef struct ShortCode:
        ptrdiff_t length, taps, before
        int skew
        float loading
        float* chips
        float* correlation

    ctypedef struct BandTable:
        const uint32_t* frequencies
        const float* units
        ptrdiff_t count
        float threshold

    ctypedef struct EnergyState:
        ptrdiff_t length, width
        int16_t* chips
        int16_t* backward
        int16_t* halves[2]
        int16_t* row
        int16_t* convolution
        int16_t* deltas
        int8_t* chip_bytes
        int8_t* backward_bytes
        int8_t* row_bytes
        int8_t* tilt

    ctypedef struct Loops:
        void (*forward)(float*, ptrdiff_t, const float*) noexcept nogil
        void (*inverse)(float*, ptrdiff_t, const float*) noexcept nogil
        void (*forward_from)(
            float*, const float*, ptrdiff_t, ptrdiff_t, const float*
        ) noexcept nogil
        void (*inverse_into)(float*, float*, ptrdiff_t, ptrdiff_t, const float*) noexcept nogil
        void (*even_forward)(float*, const float*, ptrdiff_t, const float*) noexcept nogil
        void (*even_inverse)(float*, float*, int, ptrdiff_t, const float*) noexcept nogil
        void (*cross_spectrum)(float*, const float*, const float*, ptrdiff_t) noexcept nogil
        void (*power_spectrum)(float*, const float*, float, ptrdiff_t) noexcept nogil
        void (*add_product)(float*, const float*, const float*, int, ptrdiff_t) noexcept nogil
        void (*real_product)(
            float*, const float*, const float*, float, const float*, ptrdiff_t
        ) noexcept nogil
        void (*gather)(
            float*, const float*, float, const float*, float, int, ptrdiff_t
        ) noexcept nogil
        void (*add_scaled)(float*, const float*, float, ptrdiff_t) noexcept nogil
        void (*add_reversed)(float*, const float*, float, ptrdiff_t) noexcept nogil
        void (*measure)(const float*, const float*, ptrdiff_t, RowSums*) noexcept nogil
        double (*exact_energy)(const float*, const float*, ptrdiff_t) noexcept nogil
        void (*keep_peaks)(float*, const float*, ptrdiff_t) noexcept nogil
        void (*move)(
            float*, const float*, const float*, const float*, float, ptrdiff_t, RowSums*
        ) noexcept nogil
        double (*trial)(
            const float*, const float*, const float*, const float*, float, float, int, ptrdiff_t
        ) noexcept nogil
        void (*weigh)(float*, const float*, float, int, ptrdiff_t, RowSums*) noexcept nogil
        void (*differences)(
            const float*, const float*, float*, float*, float, int, ptrdiff_t
        ) noexcept nogil
        void (*accumulate)(float*, ptrdiff_t) noexcept nogil
        void (*table_offsets)(int32_t*, const float*, const int32_t*, ptrdiff_t) noexcept nogil
        void (*look_up)(
            int32_t*, const int8_t*, const int32_t*, const int8_t*, const int8_t*, const int8_t*,
            ptrdiff_t
        ) noexcept nogil
        ptrdiff_t (*lowest_score)(
            const int32_t*, const int16_t*, int32_t, uint32_t, ptrdiff_t
        ) noexcept nogil
        void (*shortlist)(float*, ptrdiff_t, const float*, ptrdiff_t) noexcept nogil
        void (*add_to_chip)(const EnergyState*, ptrdiff_t, int) noexcept nogil
        int32_t (*word_dot)(const int16_t*, const int16_t*, ptrdiff_t) noexcept nogil
        void (*paired_deltas)(int16_t*, const EnergyState*, ptrdiff_t) noexcept nogil
        int (*lowest_places)(
            int32_t*, int, const int16_t*, const int16_t*, int, ptrdiff_t
        ) noexcept nogil
        void (*flip_costs)(int32_t*, const int32_t*, int, const EnergyState*, int) noexcept nogil
        int32_t (*slide_cost)(const EnergyState*, ptrdiff_t, int, int) noexcept nogil
        void (*update_means)(
            float*, float*, float*, const float*, const float*, const float*, const BlockStep*,
            ptrdiff_t, double*
        ) noexcept nogil
        void (*update_copy)(
            float*, const CopyStep*, const float*, float*, ptrdiff_t, double*
        ) noexcept nogil
        double (*dot)(const float*, const float*, ptrdiff_t) noexcept nogil
        ptrdiff_t (*take_signs)(int8_t*, const float*, ptrdiff_t) noexcept nogil
        void (*heavy_ball_step)(
            float*, float*, const float*, float, float, float, ptrdiff_t
        ) noexcept nogil
        double (*deficit_after)(
            const float*, const float*, const float*, float, float, float, ptrdiff_t, double*
        ) noexcept nogil
        void (*pack)(uint64_t*, const int8_t*, ptrdiff_t) noexcept nogil
        void (*packed_correlation)(
            float*, const uint64_t*, const uint64_t*, ptrdiff_t, ptrdiff_t, ptrdiff_t
        ) noexcept nogil
        void (*complex_product)(
            float*, const float*, const float*, ptrdiff_t, ptrdiff_t
        ) noexcept nogil
        void (*complex_square)(float*, const float*, ptrdiff_t, ptrdiff_t) noexcept nogil
        void (*add_complex_product)(
            float*, const float*, const float*, int, ptrdiff_t, ptrdiff_t
        ) noexcept nogil
        void (*multiply)(
            float*, const float*, const float*, const float*, float, ptrdiff_t
        ) noexcept nogil
        void (*move_complex)(
            float*, const float*, ptrdiff_t, const float*, const float*, const float*, ptrdiff_t,
            const float*, ptrdiff_t
        ) noexcept nogil
        void (*complex_sums)(const ComplexRow*, float, int, RowSums*) noexcept nogil
        void (*weigh_complex)(
            float*, float*, const ComplexRow*, float, int, RowSums*
        ) noexcept nogil
        void (*filter_costs)(float*, const ShortCode*, ptrdiff_t, float*) noexcept nogil
        void (*move_bands)(
            float*, const float*, const BandTable*, ptrdiff_t, float, RowSums*
        ) noexcept nogil
        float (*band_slopes)(float*, const float*, const BandTable*, float) noexcept nogil
        void (*screen_pairs)(
            float*, float*, const float*, const float*, ptrdiff_t, float, float, ptrdiff_t
        ) noexcept nogil


cdef const Loops* active_loops(Py_ssize_t length) noexcept nogil
