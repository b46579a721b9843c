/* The outputs of a block receiver, from one delay of the echo to the next.
 *
 * The loop is plain C without branches, which the compiler vectorises for each instruction set.
 * loops.h documents it.
 */

static double delay_step(const DelayRow *row, const double *step, ptrdiff_t offset) {
    double *restrict real = row->real;
    double *restrict imaginary = row->imaginary;
    double *restrict peaks = row->peaks;
    const double *restrict mask = row->mask;
    const double *restrict tap_real = row->tap_real + offset;
    const double *restrict tap_imaginary = row->tap_imaginary + offset;
    const double step_real = step[0];
    const double step_imaginary = step[1];
    const ptrdiff_t n = row->n;
    double energy = 0;
    SIMD(reduction(+ : energy))
    for (ptrdiff_t l = 0; l < n; l++) {
        const double re = real[l] + step_real * tap_real[l] - step_imaginary * tap_imaginary[l];
        const double im =
            imaginary[l] + step_real * tap_imaginary[l] + step_imaginary * tap_real[l];
        const double square = mask[l] * (re * re + im * im);
        real[l] = re;
        imaginary[l] = im;
        peaks[l] = square > peaks[l] ? square : peaks[l];
        energy += square;
    }
    return energy;
}
