/* All the air of a recording, as a first pass finds it. With it, a second pass takes the zero from
 * the air on both sides of each cut. It grows by one entry for every few seconds of air, so it is
 * for files, and never for a live stream. */
#pragma once

#include "base/error.h"
#include "dsp/detection/hum.h"
#include "dsp/detection/zero.h"
#include "dsp/params.h"

AirMap *air_map_create(Error *error);
/* Blocks come in order, as for zero_add_block. `hum` is what has been learnt with this one. */
void air_map_add_block(AirMap *map, double time_s, Force mean, double noise, double count,
                       const HumModel *hum);
/* Of the block that was added last. */
void air_map_add_moment(AirMap *map, double time_s, Force mean, double noise, double count);
/* The next block starts other air. Heat has flowed in between these times, if they are in order. */
void air_map_break(AirMap *map, double from_s, double to_s);
/* Fails if memory ran out on the way. */
bool air_map_check(const AirMap *map, Error *error);
void air_map_destroy(AirMap *map);

bool air_map_is_empty(const AirMap *map);
/* These need a map that is not empty. */
AirEstimate air_map_at(const AirMap *map, double time_s);
Force air_map_moment_at(const AirMap *map, double time_s);
const HumModel *air_map_first_hum(const AirMap *map);
