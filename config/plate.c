#include "config/plate.h"

#include <string.h>

#include "base/macros.h"
#include "base/short_string.h"
#include "config/table.h"

/* Kistler numbers the sensors anticlockwise from +x +y. A pair lies midway between its two. */
static const struct {
    ChannelRole role;
    int side_x, side_y;
} parts[CHANNEL_NAMES - NAME_FX12] = {
    {ROLE_FX, 0, 1}, {ROLE_FX, 0, -1}, {ROLE_FY, 1, 0},   {ROLE_FY, -1, 0},
    {ROLE_FZ, 1, 1}, {ROLE_FZ, -1, 1}, {ROLE_FZ, -1, -1}, {ROLE_FZ, 1, -1},
};

ChannelRole name_role(unsigned name)
{
    return name >= NAME_FX12 ? parts[name - NAME_FX12].role : (ChannelRole)name;
}

double unit_newton_metres(const char *unit)
{
    static const struct {
        const char *symbol;
        double newton_metres;
    } units[] = {{"Nm", 1},
                 {"nm", 1},
                 {"Ncm", 0.01},
                 {"Nmm", 0.001},
                 {"mNm", 0.001},
                 {"kNm", 1000},
                 {"lbfin", 0.112984829},
                 {"inlbf", 0.112984829},
                 {"lbfft", 1.355817948},
                 {"ftlbf", 1.355817948}};
    ShortString letters = {""};
    for (; *unit; unit++)
        if (!strchr(" .*-\u00b7\u22c5", *unit))
            short_string_add(&letters, "%c", *unit);
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (strcmp(letters.text, units[i].symbol) == 0)
            return units[i].newton_metres;
    return 0;
}

/* The cross product of the channel's lever and its force. */
static void add_lever_terms(const PlateSettings *plate, const Channel *channel, ChannelMap *terms)
{
    size_t part = channel->role - NAME_FX12, force = parts[part].role;
    const double place_mm[AXES] = {parts[part].side_x * plate->a_mm,
                                   parts[part].side_y * plate->b_mm};
    for (size_t step = 1; step < AXES; step++) {
        size_t moment = (force + step) % AXES, lever = (force + 2 * step) % AXES;
        double lever_m = (place_mm[lever] - plate->origin_mm[lever]) / 1000;
        terms->channels[terms->count++] = (Channel){
            .role = (ChannelRole)moment,
            .column = channel->column,
            .newtons_per_volt = (step == 1 ? 1 : -1) * lever_m * channel->newtons_per_volt};
    }
}

bool plate_moment_terms(const PlateSettings *plate, const ChannelMap *named, ChannelMap *terms,
                        Error *error)
{
    *terms = (ChannelMap){0};
    bool by_levers = plate->a_mm != 0 || plate->b_mm != 0 || plate->origin_mm[AXIS_X] != 0 ||
                     plate->origin_mm[AXIS_Y] != 0 || plate->origin_mm[AXIS_Z] != 0;
    size_t found = 0;
    for (const Channel *c = named->channels; c < named->channels + named->count; c++) {
        unsigned name = c->role;
        if (by_levers && (name_is_moment(name) || name <= ROLE_FZ))
            return error_set(error,
                             "plate is given, so forces and moments come from the eight channels "
                             "fx12, fx34, fy14, fy23 and fz1 to fz4, and not from %s; name those "
                             "in channels, or leave plate out",
                             role_names[name]);
        if (by_levers && name >= NAME_FX12) {
            add_lever_terms(plate, c, terms);
            found++;
        } else if (name_is_moment(name)) {
            terms->channels[terms->count] = *c;
            terms->channels[terms->count++].role = (ChannelRole)(name - NAME_MX);
        }
    }
    return !by_levers || (found == COUNT_OF(parts) && plate->a_mm != 0 && plate->b_mm != 0) ||
           error_set(error, "the moments of a plate need plate.a_mm, plate.b_mm, and all of the "
                            "channels fx12, fx34, fy14, fy23 and fz1 to fz4");
}
