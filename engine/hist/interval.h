/* The uncertainty of an efficiency. */
#pragma once

typedef struct peri_count {
    double sum_w, sum_w2;
} peri_count;

typedef struct peri_limits {
    double low, high;
} peri_limits;

/* The central interval of one standard deviation (68.27%) for passed / (passed + failed).
 *
 * For equal weights it is Clopper and Pearson's. For others it is theirs for the number of
 * unweighted trials that would give the same variance, as Korn and Graubard do for surveys. Where
 * negative weights have cancelled a sum to below its error, no binomial describes it: the interval
 * is then the estimate plus and minus its propagated error, and may leave [0, 1].
 *
 * NaN unless the total is above zero. */
peri_limits peri_efficiency_interval(peri_count passed, peri_count failed);
