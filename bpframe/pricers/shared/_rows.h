/* Vectorised loops of the knapsack kernels, with the instruction set chosen at run time.
 *
 * Every variant performs the same additions in the same order, so results do not depend on
 * the processor. BPFRAME_VECTOR_BITS=256 or 0 in the environment caps the width used.
 */
#ifndef BPFRAME_ROWS_H
#define BPFRAME_ROWS_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

static double larger(double a, double b) { return a > b ? a : b; }

static inline int highest_bit(uint64_t word) {
#ifdef __GNUC__
    return 63 - __builtin_clzll(word);
#else
    int bit = 0;
    for (int shift = 32; shift; shift /= 2)
        if (word >> (bit + shift)) bit += shift;
    return bit;
#endif
}

static double sum_of_lanes(const double *x) {
    return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]));
}

static void add_item_plain(double *row, ptrdiff_t first, ptrdiff_t last, ptrdiff_t weight,
                           double profit, uint8_t *taken) {
    for (ptrdiff_t block = last; block >= first; block--) {
        double *cells = row + 8 * block;
        unsigned bits = 0;
        for (int lane = 7; lane >= 0; lane--) {
            double candidate = cells[lane - weight] + profit;
            bits = 2 * bits + (candidate > cells[lane]);
            cells[lane] = larger(candidate, cells[lane]);
        }
        taken[block - first] = (uint8_t)bits;
    }
}

static void mark_item_plain(double *row, ptrdiff_t first, ptrdiff_t last, ptrdiff_t weight,
                            double profit, uint64_t *marks, uint64_t bit) {
    for (ptrdiff_t cell = 8 * last + 7; cell >= 8 * first; cell--) {
        double candidate = row[cell - weight] + profit;
        marks[cell] |= candidate > row[cell] ? bit : 0;
        row[cell] = larger(candidate, row[cell]);
    }
}

static void merge_rows_plain(double *out, const double *keep, const double *take, double profit,
                             ptrdiff_t length) {
    for (ptrdiff_t i = 0; i < length; i++) out[i] = larger(take[i] + profit, keep[i]);
}

static double best_sum_plain(const double *left, const double *right, ptrdiff_t length) {
    double best = -INFINITY;
    for (ptrdiff_t i = 0; i < length; i++) best = larger(left[i] + right[i], best);
    return best;
}

static void sum_above_plain(const double *profits, const double *weights, ptrdiff_t blocks,
                            double rate, double *totals) {
    double profit[8] = {0}, weight[8] = {0};
    for (ptrdiff_t i = 0; i < 8 * blocks; i++) {
        int above = profits[i] > rate * weights[i];
        profit[i & 7] += above ? profits[i] : 0.0;
        weight[i & 7] += above ? weights[i] : 0.0;
    }
    totals[0] = sum_of_lanes(profit);
    totals[1] = sum_of_lanes(weight);
}

/* These two work on whole blocks of 8, which compilers vectorise for each target below. */
#define DEFINE_LINEAR_ALGEBRA(target, suffix)                                                  \
    target static void add_multiple_##suffix(double *__restrict out,                           \
                                             const double *__restrict other, double factor,    \
                                             ptrdiff_t length) {                               \
        for (ptrdiff_t i = 0; i < ((length + 7) & ~(ptrdiff_t)7); i++)                         \
            out[i] += factor * other[i];                                                       \
    }                                                                                          \
    target static double dot_##suffix(const double *left, const double *right,                 \
                                      ptrdiff_t length) {                                      \
        double lanes[8] = {0};                                                                 \
        for (ptrdiff_t i = 0; i < length; i += 8)                                              \
            for (int lane = 0; lane < 8; lane++) lanes[lane] += left[i + lane] * right[i + lane]; \
        return sum_of_lanes(lanes);                                                            \
    }
#define PORTABLE
DEFINE_LINEAR_ALGEBRA(PORTABLE, plain)

#if defined(__x86_64__) && defined(__GNUC__) && !defined(_WIN32)
#define BPFRAME_X86_VECTORS
#include <immintrin.h>
#define AVX2 __attribute__((target("avx2")))
#define AVX512 __attribute__((target("avx512f")))

DEFINE_LINEAR_ALGEBRA(AVX2, 256)
DEFINE_LINEAR_ALGEBRA(AVX512, 512)

AVX2 static void add_item_256(double *row, ptrdiff_t first, ptrdiff_t last, ptrdiff_t weight,
                              double profit, uint8_t *taken) {
    __m256d gain = _mm256_set1_pd(profit);
    for (ptrdiff_t block = last; block >= first; block--) {
        double *cells = row + 8 * block;
        __m256d low = _mm256_loadu_pd(cells), high = _mm256_loadu_pd(cells + 4);
        __m256d new_low = _mm256_add_pd(_mm256_loadu_pd(cells - weight), gain);
        __m256d new_high = _mm256_add_pd(_mm256_loadu_pd(cells + 4 - weight), gain);
        taken[block - first] =
            (uint8_t)(_mm256_movemask_pd(_mm256_cmp_pd(new_low, low, _CMP_GT_OQ)) |
                      _mm256_movemask_pd(_mm256_cmp_pd(new_high, high, _CMP_GT_OQ)) << 4);
        _mm256_storeu_pd(cells, _mm256_max_pd(new_low, low));
        _mm256_storeu_pd(cells + 4, _mm256_max_pd(new_high, high));
    }
}

AVX2 static void mark_item_256(double *row, ptrdiff_t first, ptrdiff_t last, ptrdiff_t weight,
                               double profit, uint64_t *marks, uint64_t bit) {
    __m256d gain = _mm256_set1_pd(profit);
    __m256i bits = _mm256_set1_epi64x((long long)bit);
    for (ptrdiff_t cell = 8 * last + 4; cell >= 8 * first; cell -= 4) {
        __m256i *mark = (__m256i *)(marks + cell);
        __m256d old = _mm256_loadu_pd(row + cell);
        __m256d candidate = _mm256_add_pd(_mm256_loadu_pd(row + cell - weight), gain);
        __m256i better = _mm256_castpd_si256(_mm256_cmp_pd(candidate, old, _CMP_GT_OQ));
        _mm256_storeu_si256(
            mark, _mm256_or_si256(_mm256_loadu_si256(mark), _mm256_and_si256(better, bits)));
        _mm256_storeu_pd(row + cell, _mm256_max_pd(candidate, old));
    }
}

AVX2 static void merge_rows_256(double *out, const double *keep, const double *take,
                                double profit, ptrdiff_t length) {
    __m256d gain = _mm256_set1_pd(profit);
    ptrdiff_t i = 0;
    for (; i + 4 <= length; i += 4) {
        __m256d candidate = _mm256_add_pd(_mm256_loadu_pd(take + i), gain);
        _mm256_storeu_pd(out + i, _mm256_max_pd(candidate, _mm256_loadu_pd(keep + i)));
    }
    for (; i < length; i++) out[i] = larger(take[i] + profit, keep[i]);
}

AVX2 static double best_sum_256(const double *left, const double *right, ptrdiff_t length) {
    __m256d best = _mm256_set1_pd(-INFINITY);
    double lanes[4];
    ptrdiff_t i = 0;
    for (; i + 4 <= length; i += 4)
        best = _mm256_max_pd(
            _mm256_add_pd(_mm256_loadu_pd(left + i), _mm256_loadu_pd(right + i)), best);
    _mm256_storeu_pd(lanes, best);
    for (; i < length; i++) lanes[0] = larger(left[i] + right[i], lanes[0]);
    return larger(larger(lanes[0], lanes[1]), larger(lanes[2], lanes[3]));
}

AVX2 static inline double sum_of_halves(__m256d low, __m256d high) {
    __m256d four = _mm256_add_pd(low, high);
    __m128d two = _mm_add_pd(_mm256_castpd256_pd128(four), _mm256_extractf128_pd(four, 1));
    return _mm_cvtsd_f64(_mm_add_sd(two, _mm_unpackhi_pd(two, two)));
}

AVX2 static void sum_above_256(const double *profits, const double *weights, ptrdiff_t blocks,
                               double rate, double *totals) {
    __m256d rates = _mm256_set1_pd(rate), zero = _mm256_setzero_pd();
    __m256d profit[2] = {zero, zero}, weight[2] = {zero, zero};
    for (ptrdiff_t block = 0; block < blocks; block++)
        for (int half = 0; half < 2; half++) {
            __m256d p = _mm256_loadu_pd(profits + 8 * block + 4 * half);
            __m256d w = _mm256_loadu_pd(weights + 8 * block + 4 * half);
            __m256d above = _mm256_cmp_pd(p, _mm256_mul_pd(rates, w), _CMP_GT_OQ);
            profit[half] = _mm256_add_pd(profit[half], _mm256_and_pd(above, p));
            weight[half] = _mm256_add_pd(weight[half], _mm256_and_pd(above, w));
        }
    totals[0] = sum_of_halves(profit[0], profit[1]);
    totals[1] = sum_of_halves(weight[0], weight[1]);
}

AVX512 static void add_item_512(double *row, ptrdiff_t first, ptrdiff_t last, ptrdiff_t weight,
                                double profit, uint8_t *taken) {
    __m512d gain = _mm512_set1_pd(profit);
    for (ptrdiff_t block = last; block >= first; block--) {
        double *cells = row + 8 * block;
        __m512d old = _mm512_loadu_pd(cells);
        __m512d candidate = _mm512_add_pd(_mm512_loadu_pd(cells - weight), gain);
        taken[block - first] = (uint8_t)_mm512_cmp_pd_mask(candidate, old, _CMP_GT_OQ);
        _mm512_storeu_pd(cells, _mm512_max_pd(candidate, old));
    }
}

AVX512 static void mark_item_512(double *row, ptrdiff_t first, ptrdiff_t last, ptrdiff_t weight,
                                 double profit, uint64_t *marks, uint64_t bit) {
    __m512d gain = _mm512_set1_pd(profit);
    __m512i bits = _mm512_set1_epi64((long long)bit);
    for (ptrdiff_t cell = 8 * last; cell >= 8 * first; cell -= 8) {
        __m512i mark = _mm512_loadu_si512(marks + cell);
        __m512d old = _mm512_loadu_pd(row + cell);
        __m512d candidate = _mm512_add_pd(_mm512_loadu_pd(row + cell - weight), gain);
        __mmask8 better = _mm512_cmp_pd_mask(candidate, old, _CMP_GT_OQ);
        _mm512_storeu_si512(marks + cell, _mm512_mask_or_epi64(mark, better, mark, bits));
        _mm512_storeu_pd(row + cell, _mm512_max_pd(candidate, old));
    }
}

AVX512 static void merge_rows_512(double *out, const double *keep, const double *take,
                                  double profit, ptrdiff_t length) {
    __m512d gain = _mm512_set1_pd(profit);
    ptrdiff_t i = 0;
    for (; i + 8 <= length; i += 8) {
        __m512d candidate = _mm512_add_pd(_mm512_loadu_pd(take + i), gain);
        _mm512_storeu_pd(out + i, _mm512_max_pd(candidate, _mm512_loadu_pd(keep + i)));
    }
    if (i < length) {
        __mmask8 tail = (__mmask8)((1u << (length - i)) - 1);
        __m512d candidate = _mm512_add_pd(_mm512_maskz_loadu_pd(tail, take + i), gain);
        _mm512_mask_storeu_pd(out + i, tail,
                              _mm512_max_pd(candidate, _mm512_maskz_loadu_pd(tail, keep + i)));
    }
}

AVX512 static double best_sum_512(const double *left, const double *right, ptrdiff_t length) {
    __m512d best = _mm512_set1_pd(-INFINITY);
    ptrdiff_t i = 0;
    for (; i + 8 <= length; i += 8)
        best = _mm512_max_pd(
            _mm512_add_pd(_mm512_loadu_pd(left + i), _mm512_loadu_pd(right + i)), best);
    if (i < length) {
        __mmask8 tail = (__mmask8)((1u << (length - i)) - 1);
        __m512d sums = _mm512_add_pd(_mm512_maskz_loadu_pd(tail, left + i),
                                     _mm512_maskz_loadu_pd(tail, right + i));
        best = _mm512_mask_max_pd(best, tail, sums, best);
    }
    return _mm512_reduce_max_pd(best);
}

AVX512 static void sum_above_512(const double *profits, const double *weights, ptrdiff_t blocks,
                                 double rate, double *totals) {
    __m512d rates = _mm512_set1_pd(rate), profit = _mm512_setzero_pd(), weight = profit;
    for (ptrdiff_t i = 0; i < 8 * blocks; i += 8) {
        __m512d p = _mm512_loadu_pd(profits + i), w = _mm512_loadu_pd(weights + i);
        __mmask8 above = _mm512_cmp_pd_mask(p, _mm512_mul_pd(rates, w), _CMP_GT_OQ);
        profit = _mm512_mask_add_pd(profit, above, profit, p);
        weight = _mm512_mask_add_pd(weight, above, weight, w);
    }
    totals[0] = sum_of_halves(_mm512_castpd512_pd256(profit), _mm512_extractf64x4_pd(profit, 1));
    totals[1] = sum_of_halves(_mm512_castpd512_pd256(weight), _mm512_extractf64x4_pd(weight, 1));
}
#endif

static void (*add_item)(double *, ptrdiff_t, ptrdiff_t, ptrdiff_t, double, uint8_t *) =
    add_item_plain;
static void (*mark_item)(double *, ptrdiff_t, ptrdiff_t, ptrdiff_t, double, uint64_t *,
                         uint64_t) = mark_item_plain;
static void (*add_multiple)(double *, const double *, double, ptrdiff_t) = add_multiple_plain;
static double (*dot)(const double *, const double *, ptrdiff_t) = dot_plain;
static void (*merge_rows)(double *, const double *, const double *, double, ptrdiff_t) =
    merge_rows_plain;
static double (*best_sum)(const double *, const double *, ptrdiff_t) = best_sum_plain;
static void (*sum_above)(const double *, const double *, ptrdiff_t, double, double *) =
    sum_above_plain;

static inline void choose_instruction_set(void) {
#ifdef BPFRAME_X86_VECTORS
    const char *setting = getenv("BPFRAME_VECTOR_BITS");
    int bits = setting ? atoi(setting) : 512;
    if (bits >= 512 && __builtin_cpu_supports("avx512f")) {
        add_item = add_item_512;
        add_multiple = add_multiple_512;
        dot = dot_512;
        mark_item = mark_item_512;
        merge_rows = merge_rows_512;
        best_sum = best_sum_512;
        sum_above = sum_above_512;
    } else if (bits >= 256 && __builtin_cpu_supports("avx2")) {
        add_item = add_item_256;
        add_multiple = add_multiple_256;
        dot = dot_256;
        mark_item = mark_item_256;
        merge_rows = merge_rows_256;
        best_sum = best_sum_256;
        sum_above = sum_above_256;
    }
#endif
}

#endif
