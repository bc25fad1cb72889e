/* Moments: from the eight channels of a plate on four sensors, or from columns of their own. */
#pragma once

#include "base/error.h"
#include "config/values.h"

/* What a channel may be called besides a role, as indices into role_names. */
enum {
    NAME_MX = ROLES,
    NAME_FX12 = NAME_MX + AXES,
    CHANNEL_NAMES = NAME_FX12 + 8,
};

static inline bool name_is_moment(unsigned name)
{
    return name >= NAME_MX && name < NAME_FX12;
}

/* The role of a channel with any name but a moment's. */
ChannelRole name_role(unsigned name);
/* The newton metres in one of a unit; 0 for what is no unit of moment. */
double unit_newton_metres(const char *unit);
/* `named` has names for roles, and every scale. Gives the terms that add up to each moment, with
 * the role of the force along its axis. */
bool plate_moment_terms(const PlateSettings *plate, const ChannelMap *named, ChannelMap *terms,
                        Error *error);
