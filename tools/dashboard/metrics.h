/* /metrics, in Prometheus's text format. What is not known now is left out, so that a graph shows a
 * hole and never an old value. */
#pragma once

#include <jansson.h>
#include <stdio.h>

/* Each header is NULL unless it holds now. */
typedef struct {
    const json_t *status, *worker, *revolution, *prediction;
    double missed_revolutions;
} MetricSources;

void metrics_write(const MetricSources *sources, FILE *out);
