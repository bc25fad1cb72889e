#include "dsp/cutting/nonnegative.h"

#include <stdbool.h>

/* Row i gives unknown i if it is free to move, and else the slope of the cost along it, as
 * gram[i] . (the other of each such pair) - target[i]. A pivot swaps the two for one unknown. */
static void pivot(NormalEquations *table, size_t p)
{
    double *row = table->gram[p];
    double inverse = 1 / row[p];
    for (size_t j = 0; j < table->count; j++)
        row[j] *= -inverse;
    row[p] = inverse;
    table->target[p] *= -inverse;
    for (size_t i = 0; i < table->count; i++) {
        if (i == p)
            continue;
        double factor = table->gram[i][p];
        table->gram[i][p] = 0;
        for (size_t j = 0; j < table->count; j++)
            table->gram[i][j] += factor * row[j];
        table->target[i] += factor * table->target[p];
    }
}

/* Murty's principal pivoting (1974): swap the first pair whose value is negative, until none is.
 * It visits no set of unknowns twice, so the limit on steps only guards against rounding. */
double nonnegative_solve(const NormalEquations *equations, double solution[MAX_UNKNOWNS])
{
    NormalEquations table = *equations;
    bool moves[MAX_UNKNOWNS] = {false};
    for (size_t i = table.bounded; i < table.count; i++) {
        pivot(&table, i);
        moves[i] = true;
    }
    for (size_t step = 0; step < (size_t)1 << table.bounded; step++) {
        size_t i = 0;
        while (i < table.bounded && table.target[i] <= 0)
            i++;
        if (i == table.bounded)
            break;
        pivot(&table, i);
        moves[i] = !moves[i];
    }
    double gain = 0;
    for (size_t i = 0; i < table.count; i++) {
        solution[i] = moves[i] ? -table.target[i] : 0;
        gain += solution[i] * equations->target[i];
    }
    return gain;
}
