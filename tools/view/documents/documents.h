/* What the page asks of a store. Each function adds members to the object that is open. The time
 * that it takes is bounded, but for a look at each revolution's flags. */
#pragma once

#include "base/json.h"
#include "tools/view/store/store.h"

#define MAX_PICTURE_COLUMNS 4096

typedef enum {
    STATISTIC_MEAN,
    STATISTIC_EXTREME, /* the value farthest from zero */
    STATISTIC_SPREAD,
} Statistic;

typedef struct {
    const Store *store;
    double from_s, to_s;
    size_t columns;     /* of the picture, from 1 to MAX_PICTURE_COLUMNS */
    PyramidKind signal; /* of a spectrum: the force or the raw readings */
    size_t lane;        /* of a map: an axis, or LANE_RESULTANT for all together */
    Statistic statistic;
    double low_hz, high_hz; /* of a spectrogram */
    double revolution;      /* its index; NaN for the one at `from_s` */
} Query;

/* The force against time: for each column its extremes, raw and compensated, the running mean, the
 * zero and the flags. */
bool write_trace(const Query *query, JsonWriter *json, Error *error);
/* The statistics of a stretch, and its mean revolution. */
bool write_selection(const Query *query, JsonWriter *json, Error *error);
bool write_one_revolution(const Query *query, JsonWriter *json, Error *error);
bool write_angle_map(const Query *query, JsonWriter *json, Error *error);
bool write_spectrum(const Query *query, JsonWriter *json, Error *error);
bool write_spectrogram(const Query *query, JsonWriter *json, Error *error);

/* An object with an array for each measured axis, and with `resultant` one for that lane too.
 * There may be up to MAX_POINTS forces. */
void put_lanes(JsonWriter *json, const char *key, const Store *store, const Force *forces,
               size_t count, bool resultant);
