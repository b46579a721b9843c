# The declarations of loops.h and double_loops.h, which document all that is here.

from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int8_t, int16_t, int32_t, uint32_t, uint64_t


cdef extern from "loops.h" nogil:
    enum:
        ROW_STEP
        DOUBLE_LANES
        FLIP_BLOCK
        TABLE_REACH
        TABLE_BYTES
        WORD_LANES
        MOST_LISTED
        CONVOLVED
        CORRELATED
        EVEN_ROW

    ctypedef struct RowSums:
        double peak, energy, extra_sum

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

    ctypedef struct DelayRow:
        double* real
        double* imaginary
        double* peaks
        const double* mask
        const double* tap_real
        const double* tap_imaginary
        ptrdiff_t n

    ctypedef struct Split:
        float* re
        float* im

    ctypedef struct Powers:
        float scale, on_power, on_square
        int q

    ctypedef struct PolygonChips:
        Split corners, offsets, speeds
        float* turns

    ctypedef struct PolygonStep:
        float inertia, push, descent, sine, cosine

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

    ctypedef struct SkewState:
        int16_t* chips
        int16_t* halves[2]
        int16_t* rows[2]
        int16_t* scores
        ptrdiff_t width, reach

    ctypedef struct PairOutputs:
        const double* direct[2]
        const double* wrapped[2]
        double wrap
        double rotation[2]
        const double* masks[2]
        double* lag_squares[2]

    ctypedef struct PairSums:
        double peak_squares[2]
        double energy

    ctypedef struct DoubleLoops:
        void (*forward_from)(
            double* out, const double* x, ptrdiff_t n, ptrdiff_t size, const double* twiddles
        ) noexcept nogil
        void (*inverse)(double* data, ptrdiff_t size, const double* twiddles) noexcept nogil
        void (*cross_spectrum)(
            double* out, const double* a, const double* b, ptrdiff_t size
        ) noexcept nogil
        void (*add_product)(
            double* sum, const double* a, const double* b, int conjugate, ptrdiff_t size
        ) noexcept nogil
        void (*add_pair_sums)(PairSums* sums, const PairOutputs* pair, ptrdiff_t n) noexcept nogil

    ctypedef struct Loops:
        const DoubleLoops* doubles
        void (*forward)(float* data, ptrdiff_t size, const float* twiddles) noexcept nogil
        void (*inverse)(float* data, ptrdiff_t size, const float* twiddles) noexcept nogil
        void (*forward_from)(
            float* out, const float* x, ptrdiff_t n, ptrdiff_t size, const float* twiddles
        ) noexcept nogil
        void (*inverse_into)(
            float* out, float* data, ptrdiff_t n, ptrdiff_t size, const float* twiddles
        ) noexcept nogil
        void (*even_forward)(
            float* spectrum, const float* lags, ptrdiff_t size, const float* twiddles
        ) noexcept nogil
        void (*even_inverse)(
            float* lags, float* spectrum, int whole, ptrdiff_t size, const float* twiddles
        ) noexcept nogil
        void (*cross_spectrum)(
            float* out, const float* a, const float* b, ptrdiff_t size
        ) noexcept nogil
        void (*power_spectrum)(
            float* out, const float* a, float less, ptrdiff_t size
        ) noexcept nogil
        void (*add_product)(
            float* sum, const float* a, const float* b, int conjugate, ptrdiff_t size
        ) noexcept nogil
        void (*real_product)(
            float* out, const float* a, const float* b, float factor, const float* addend,
            ptrdiff_t size
        ) noexcept nogil
        void (*gather)(
            float* row, const float* first, float first_sign, const float* second,
            float second_sign, int whole, ptrdiff_t n
        ) noexcept nogil
        void (*add_scaled)(
            float* sum, const float* values, float factor, ptrdiff_t n
        ) noexcept nogil
        void (*add_reversed)(
            float* sum, const float* values, float factor, ptrdiff_t n
        ) noexcept nogil
        void (*measure)(
            const float* row, const float* mask, ptrdiff_t n, RowSums* sums
        ) noexcept nogil
        double (*exact_energy)(const float* row, const float* mask, ptrdiff_t n) noexcept nogil
        void (*keep_peaks)(float* peaks, const float* row, ptrdiff_t n) noexcept nogil
        void (*move)(
            float* row, const float* mask, const float* u, const float* v, float step, ptrdiff_t n,
            RowSums* sums
        ) noexcept nogil
        double (*trial)(
            const float* row, const float* mask, const float* u, const float* v, float step,
            float scale, int q, ptrdiff_t n
        ) noexcept nogil
        void (*weigh)(
            float* row, const float* mask, float scale, int q, ptrdiff_t n, RowSums* sums
        ) noexcept nogil
        void (*differences)(
            const float* row, const float* mask, float* odd, float* even, float scale, int q,
            ptrdiff_t n
        ) noexcept nogil
        void (*accumulate)(float* values, ptrdiff_t n) noexcept nogil
        void (*table_offsets)(
            int32_t* offsets, const float* row, const int32_t* bases, ptrdiff_t n
        ) noexcept nogil
        void (*look_up)(
            int32_t* scores, const int8_t* tables, const int32_t* offsets, const int8_t* own,
            const int8_t* rising, const int8_t* falling, ptrdiff_t n
        ) noexcept nogil
        ptrdiff_t (*lowest_score)(
            const int32_t* scores, const int16_t* tabu_until, int32_t now, uint32_t salt,
            ptrdiff_t n
        ) noexcept nogil
        void (*shortlist)(
            float* lowest, ptrdiff_t places, const float* changes, ptrdiff_t n
        ) noexcept nogil
        void (*add_to_chip)(const EnergyState* state, ptrdiff_t place, int delta) noexcept nogil
        int32_t (*word_dot)(const int16_t* a, const int16_t* b, ptrdiff_t n) noexcept nogil
        void (*add_to_pair)(const SkewState* state, ptrdiff_t place, int delta) noexcept nogil
        int (*lowest_places)(
            int32_t* places, int wanted, const int16_t* scores, const int16_t* tabu_until, int now,
            ptrdiff_t n
        ) noexcept nogil
        void (*flip_costs)(
            int32_t* costs, const int32_t* places, int count, const EnergyState* state, int peak
        ) noexcept nogil
        int32_t (*slide_cost)(
            const EnergyState* state, ptrdiff_t dropped, int added, int peak
        ) noexcept nogil
        void (*update_means)(
            float* z, float* box_dual, float* sphere_dual, const float* box, const float* sphere,
            const float* slope, const BlockStep* step, ptrdiff_t n, double* residuals
        ) noexcept nogil
        void (*update_copy)(
            float* gaps, const CopyStep* step, const float* moved, float* sum, ptrdiff_t n,
            double* residuals
        ) noexcept nogil
        double (*dot)(const float* a, const float* b, ptrdiff_t n) noexcept nogil
        ptrdiff_t (*take_signs)(int8_t* signs, const float* x, ptrdiff_t n) noexcept nogil
        void (*heavy_ball_step)(
            float* x, float* velocity, const float* gradient, float step_size, float pressure,
            float inertia, ptrdiff_t n
        ) noexcept nogil
        double (*deficit_after)(
            const float* x, const float* velocity, const float* gradient, float step_size,
            float pressure, float inertia, ptrdiff_t n, double* slope
        ) noexcept nogil
        void (*pack)(uint64_t* words, const int8_t* chips, ptrdiff_t n) noexcept nogil
        void (*packed_correlation)(
            float* values, const uint64_t* a, const uint64_t* b, ptrdiff_t n, ptrdiff_t first,
            ptrdiff_t end
        ) noexcept nogil
        void (*complex_product)(
            float* out, const float* a, const float* b, ptrdiff_t pitch, ptrdiff_t size
        ) noexcept nogil
        void (*complex_square)(
            float* out, const float* a, ptrdiff_t pitch, ptrdiff_t size
        ) noexcept nogil
        void (*add_complex_product)(
            float* sum, const float* a, const float* w, int kind, ptrdiff_t pitch, ptrdiff_t size
        ) noexcept nogil
        void (*multiply)(
            float* out, const float* x, const float* y, const float* addend, float sign, ptrdiff_t n
        ) noexcept nogil
        void (*move_complex)(
            float* out, const float* row, ptrdiff_t width, const float* u, const float* v,
            const float* phasors, ptrdiff_t phasor_pitch, const float* step, ptrdiff_t n
        ) noexcept nogil
        void (*complex_sums)(
            const ComplexRow* row, float scale, int q, RowSums* sums
        ) noexcept nogil
        void (*weigh_complex)(
            float* out, float* curvature, const ComplexRow* row, float scale, int q, RowSums* sums
        ) noexcept nogil
        void (*filter_costs)(
            float* costs, const ShortCode* code, ptrdiff_t first, float* work
        ) noexcept nogil
        void (*move_bands)(
            float* out, const float* y, const BandTable* bands, ptrdiff_t place, float step,
            RowSums* sums
        ) noexcept nogil
        float (*band_slopes)(
            float* slopes, const float* y, const BandTable* bands, float reach
        ) noexcept nogil
        void (*screen_pairs)(
            float* changes, float* offsets, const float* singles, const float* chips,
            ptrdiff_t offset, float product, float extra, ptrdiff_t n
        ) noexcept nogil
        double (*delay_step)(
            const DelayRow* row, const double* step, ptrdiff_t offset
        ) noexcept nogil
        void (*add_multiples)(
            Split out, Split base, Split u, Split v, const float* factors, ptrdiff_t n
        ) noexcept nogil
        void (*add_modulated)(
            Split sum, Split x, Split phasors, int conjugate, ptrdiff_t n
        ) noexcept nogil
        void (*weigh_phasors)(
            Split out, Split row, const float* weights, const Powers* powers, ptrdiff_t n,
            RowSums* sums
        ) noexcept nogil
        void (*turn_phasors)(
            Split out, Split x, const float* tangents, float factor, ptrdiff_t n
        ) noexcept nogil
        void (*phase_slopes)(float* slopes, Split gradient, Split x, ptrdiff_t n) noexcept nogil
        double (*polygon_step)(
            const PolygonChips* chips, Split gradient, const PolygonStep* step, ptrdiff_t n
        ) noexcept nogil


cdef const Loops* active_loops(Py_ssize_t length) noexcept nogil
