#include "tools/dashboard/turns.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "dsp/params.h"
#include "dsp/results.h"

/* The worker runs a little behind. Beyond this and two revolutions, its word is out of date. */
#define MAX_PREDICTION_LAG_S 1.0
/* A mean across more of a change of heading or arc than this would blur the force. */
#define MAX_PATH_CHANGE_DEG 5.0

typedef struct {
    json_t *header; /* NULL while empty */
    size_t points;
    bool has_axis[AXES];
    float force_n[AXES][MAX_POINTS];
} ShownTurn;

typedef struct {
    ShownTurn latest, steady;
} Pair;

struct Turns {
    Pair measured, predicted;
    ShownTurn mean;
    double averaged;
    json_t *cut_end; /* of the shown cut, once that is over */
};

Turns *turns_create(Error *error)
{
    Turns *turns = calloc(1, sizeof *turns);
    if (!turns)
        error_out_of_memory(error);
    return turns;
}

void turns_reset(Turns *turns)
{
    header_keep(&turns->measured.latest.header, NULL);
    header_keep(&turns->measured.steady.header, NULL);
    header_keep(&turns->predicted.latest.header, NULL);
    header_keep(&turns->predicted.steady.header, NULL);
    header_keep(&turns->mean.header, NULL);
    header_keep(&turns->cut_end, NULL);
}

void turns_destroy(Turns *turns)
{
    if (turns)
        turns_reset(turns);
    free(turns);
}

static bool same_cut(const json_t *a, const json_t *b)
{
    return header_number(a, "cut") == header_number(b, "cut");
}

static void keep(ShownTurn *turn, const Message *message)
{
    header_keep(&turn->header, message->header);
    turn->points = message->points <= MAX_POINTS ? message->points : 0;
    for (size_t axis = 0; axis < AXES; axis++) {
        const float *column = message_channel(message, force_channels[axis]);
        turn->has_axis[axis] = column;
        for (size_t i = 0; column && i < turn->points; i++)
            turn->force_n[axis][i] = column[i * message->channel_count];
    }
}

static void keep_in_pair(Pair *pair, const Message *message)
{
    keep(&pair->latest, message);
    if (header_is_steady(message->header))
        keep(&pair->steady, message);
}

/* An angle that either does not know has not moved. */
static bool path_has_moved(const json_t *first, const json_t *latest)
{
    static const char *const keys[] = {"heading_deg", "entry_deg", "exit_deg"};
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (fabs(header_number(latest, keys[i]) - header_number(first, keys[i])) >
            MAX_PATH_CHANGE_DEG)
            return true;
    return false;
}

static bool joins_mean(const ShownTurn *mean, const ShownTurn *turn)
{
    return same_cut(mean->header, turn->header) && !path_has_moved(mean->header, turn->header) &&
           mean->points == turn->points &&
           memcmp(mean->has_axis, turn->has_axis, sizeof mean->has_axis) == 0 &&
           header_says(mean->header, "angle_zero", header_text(turn->header, "angle_zero"));
}

void turns_take_revolution(Turns *turns, const Message *revolution)
{
    ShownTurn *mean = &turns->mean;
    const ShownTurn *turn = &turns->measured.latest;
    keep_in_pair(&turns->measured, revolution);
    header_keep(&turns->cut_end, NULL);
    if (!joins_mean(mean, turn))
        header_keep(&mean->header, NULL);
    if (!header_is_steady(turn->header) || header_flags(turn->header) & FLAG_CLIPPED)
        return;
    if (!mean->header) {
        keep(mean, revolution);
        turns->averaged = 1;
        return;
    }
    /* The mean's header is what later ones are compared with, so it should know the path. */
    if (isnan(header_number(mean->header, "heading_deg")))
        header_keep(&mean->header, turn->header);
    float weight = (float)(1 / ++turns->averaged);
    for (size_t axis = 0; axis < AXES; axis++)
        for (size_t i = 0; i < mean->points; i++)
            mean->force_n[axis][i] += weight * (turn->force_n[axis][i] - mean->force_n[axis][i]);
}

void turns_take_prediction(Turns *turns, const Message *prediction)
{
    keep_in_pair(&turns->predicted, prediction);
}

void turns_take_cut_end(Turns *turns, const Message *event)
{
    if (!same_cut(event->header, turns->measured.latest.header))
        return;
    header_keep(&turns->cut_end, event->header);
    /* The daemon's own mean has the whole cut, also if we came late or missed revolutions. */
    if (event->points) {
        keep(&turns->mean, event);
        turns->averaged = header_number(json_object_get(event->header, "summary"), "averaged");
    }
}

static const ShownTurn *shown_of(const Turns *turns, const Pair *pair)
{
    return same_cut(turns->cut_end, pair->steady.header) ? &pair->steady : &pair->latest;
}

const json_t *turns_revolution(const Turns *turns)
{
    return shown_of(turns, &turns->measured)->header;
}

const json_t *turns_prediction(const Turns *turns)
{
    const json_t *measured = turns_revolution(turns);
    const json_t *predicted = shown_of(turns, &turns->predicted)->header;
    double lag_s = fabs(header_number(measured, "time_s") - header_number(predicted, "time_s"));
    bool recent = lag_s <= MAX_PREDICTION_LAG_S + 2 * header_number(measured, "duration_s");
    return same_cut(measured, predicted) && recent ? predicted : NULL;
}

static void write_turn(JsonWriter *json, const char *key, const ShownTurn *turn)
{
    if (!turn || !turn->header) {
        json_put_tree(json, key, NULL);
        return;
    }
    json_open_object(json, key);
    json_put_tree(json, "header", turn->header);
    json_open_object(json, "force_n");
    for (size_t axis = 0; axis < AXES; axis++)
        if (turn->has_axis[axis])
            json_put_floats(json, force_channels[axis], turn->force_n[axis], turn->points);
    json_close_object(json);
    json_close_object(json);
}

void turns_write(const Turns *turns, JsonWriter *json)
{
    write_turn(json, "revolution", shown_of(turns, &turns->measured));
    write_turn(json, "prediction",
               turns_prediction(turns) ? shown_of(turns, &turns->predicted) : NULL);
    write_turn(json, "mean", &turns->mean);
    json_put_number(json, "averaged", turns->mean.header ? turns->averaged : 0, JSON_FULL_DIGITS);
    json_put_tree(json, "cut_end", turns->cut_end);
}
