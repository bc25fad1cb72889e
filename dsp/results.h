/* What the pipeline gives out. Pointers in these last only for the call that delivers them.
 * Time counts from scan 0, and the filter's delay has been removed. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "dsp/axes.h"
#include "dsp/cutting/operation.h"

/* Reasons to doubt a revolution, as bits. */
typedef enum {
    FLAG_CLIPPED = 1 << 0,     /* a channel was at the end of its range */
    FLAG_GAP = 1 << 1,         /* samples are missing; the points that they would affect are NaN */
    FLAG_SETTLING = 1 << 2,    /* the filter or the angle zero has not settled */
    FLAG_UNLOCKED = 1 << 3,    /* the phase was lost: speed and angle are carried on from before */
    FLAG_TRANSIENT = 1 << 4,   /* the force is changing, as at entry and exit */
    FLAG_UNZEROED = 1 << 5,    /* no zero was taken off */
    FLAG_MISFIT = 1 << 6,      /* the force does not fit the stated tool and cut */
    FLAG_AMBIGUOUS = 1 << 7,   /* the force leaves the speed or the angle zero in doubt */
    FLAG_ZERO_UNSURE = 1 << 8, /* the zero may have drifted by over 5 % of the force */
    FLAG_SENSOR_CHANGED = 1 << 9, /* the modes that are undone no longer fit the cut */
} Flag;
#define FLAG_COUNT 10
#define FLAGS_SIZE (16 * FLAG_COUNT)

/* The public name of the flag 1 << bit. */
const char *flag_name(unsigned bit);
/* Writes the flags' names, with a separator of up to four bytes. Returns the end of the string. */
char *flags_write(char out[FLAGS_SIZE], unsigned flags, const char *separator);

typedef enum {
    ANGLE_ZERO_ONSET, /* where the tooth with the largest force starts to cut */
    ANGLE_ZERO_TOOL,  /* the true angle: the tip of the largest tooth points along +y */
    ANGLE_ZERO_TACHO, /* a pulse of the tachometer */
} AngleZero;

const char *angle_zero_name(AngleZero zero);

/* How the tool meets the work, as the force shows it. NaN where that is not known. */
typedef struct {
    double heading_deg;         /* of the feed, clockwise from x; it counts whole turns */
    double entry_deg, exit_deg; /* the arc in the cut, from the feed's normal */
    double depth_share;         /* of the stated depth */
} Toolpath;

#define UNKNOWN_TOOLPATH ((Toolpath){NAN, NAN, NAN, NAN})

/* Consecutive samples. An axis that is not measured is 0 here and in all that follows. */
typedef struct {
    uint64_t first;
    size_t count;
    const Force *force;  /* compensated; NaN where a gap reaches */
    unsigned flags;      /* of any of the samples */
    const Force *moment; /* NULL with none. They are zeroed, but not compensated */
} ForceBlock;

/* Point p stands at 360 p / points degrees, at time_s + duration_s p / points. */
typedef struct {
    uint64_t cut;    /* from 1 */
    uint64_t number; /* within the cut, from 1 */
    double time_s;
    double duration_s; /* 60 over the speed in rpm */
    unsigned flags;
    AngleZero angle_zero;
    double first_tooth_deg; /* where the sector of the first tooth begins: see dsp/sync/teeth.h */
    double angle_sd_deg;    /* NaN where the angle is only that of the pulse */
    Toolpath toolpath;
    size_t points;
    const Force *force;
    const Force *moment; /* NULL, or the same number of points just after the force's */
} Revolution;

typedef struct {
    double resultant_n;
    double axis_n[AXES]; /* the value farthest from zero, with its sign */
} ToothPeak;

/* The lanes of a force in the frame of the tooth that cuts. */
enum {
    TOOL_TANGENTIAL,
    TOOL_RADIAL,
    TOOL_TORQUE, /* in N m */
    TOOL_POWER,  /* in W */
};

#define COVERAGE_95 1.96 /* times a standard uncertainty */

#define MAX_PLATEAUS 16

/* A stretch of a cut in which the force stays level. */
typedef struct {
    double start_s, end_s;
    double mean_n[AXES], mean_nm[AXES];
} Plateau;

typedef struct {
    uint64_t cut;
    double start_s, end_s;
    uint64_t revolutions; /* with none, only the fields down to mean_nm hold */
    unsigned flags;       /* of any revolution or sample in the cut */
    double zero_n[AXES];  /* what was taken off at the start of the cut */
    double drift_n_per_s[AXES];
    double zero_sd_n;           /* over the cut, of all axes together */
    double hum_hz, hum_n[AXES]; /* the RMS that was taken off; 0 with none */
    double hum_sd_n[AXES];      /* of what its doubtful phase may have left */
    size_t plateau_count;
    Plateau plateaus[MAX_PLATEAUS];
    double mean_n[AXES];  /* over the plateaus of the level that lasts longest */
    double stand_in_s[2]; /* with no such plateau, the stretch that was averaged; else zeros */
    bool has_moment[AXES];
    double mean_nm[AXES];

    double rpm;
    AngleZero angle_zero;
    double angle_sd_deg;
    Toolpath toolpath;
    uint64_t averaged; /* the revolutions in the mean */
    size_t points;
    const Force *mean;
    const Force *mean_moment; /* or NULL */
    const Force *spread;      /* standard deviation at each angle */
    const Force *mean_sd;     /* the standard uncertainty of the mean */
    /* The mean in the tooth's frame: NaN where teeth cut together, and NULL where the toolpath or
     * the zero is not known. The two means are NaN unless all of it is known. */
    const Force *tool_frame;
    double mean_torque_nm, mean_power_w;
    size_t tooth_count;
    ToothPeak teeth[MAX_FLUTES];   /* of the mean revolution, in cutting order */
    double tooth_sd_n[MAX_FLUTES]; /* of each resultant */
    double sensor_shift[AXES]; /* the value of sensor.shift that fits the cut; NaN if it does not
                                  tell */
} CutSummary;

typedef enum {
    EVENT_TRIGGER_ON,
    EVENT_TRIGGER_OFF,
    EVENT_CUT_START,
    EVENT_CUT_END,
    EVENT_LOCKED,
    /* From here on they are warnings. */
    EVENT_LOCK_LOST,
    EVENT_GAP,
    EVENT_CLIPPED,
    EVENT_UNZEROED,
    EVENT_ZERO_MOVED,
    EVENT_ZERO_UNSURE,
    EVENT_NO_MEAN_FORCE,
    EVENT_OUTSIDE_GATE,
    EVENT_NO_PERIOD,
    EVENT_SPEED_DIFFERS,
    EVENT_AMBIGUOUS,
    EVENT_MISFIT,
    EVENT_RESONANCE,
    EVENT_FILTER,
    EVENT_SENSOR_CHANGED,
    EVENT_RINGING,
} EventKind;

/* The public name, such as "trigger_on". */
const char *event_name(EventKind kind);

static inline bool event_is_warning(EventKind kind)
{
    return kind >= EVENT_LOCK_LOST;
}

typedef struct {
    EventKind kind;
    uint64_t sample; /* where it happened, which may be well before it is told */
    uint64_t count;  /* of a gap: the samples that are missing */
    double time_s;
    uint64_t cut;              /* 0 when it belongs to none */
    const char *message;       /* a sentence for the user, with the remedy if there is one */
    const CutSummary *summary; /* of EVENT_CUT_END */
} Event;

/* Where results go. Any function may be NULL. They are called from within pipeline_process and
 * pipeline_finish, each kind in order of time, except that events come as they become known. */
typedef struct {
    void *context;
    void (*forces)(void *context, const ForceBlock *block);
    void (*revolution)(void *context, const Revolution *revolution);
    void (*event)(void *context, const Event *event);
} Sink;
