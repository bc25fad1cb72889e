/* The control thread. It answers the control socket and SIGHUP, and does all that is slow about a
 * command, such as reading files and designing filters. The rest it leaves in the mailbox. */
#pragma once

#include "daemon/control/mailbox.h"

#define NO_SENDER_MESSAGE \
    "no sender has connected yet: start it first, or for new settings restart dynod"

typedef struct Control Control;

/* All that these point to must outlive the control. */
typedef struct {
    const Settings *settings;     /* at the start */
    const SettingsLayers *layers; /* where they came from, and a reload looks again */
    const ProcessorEnds *ends;
    Mailbox *mailbox;
    bool standby; /* the ends have no layout yet, so no settings can be prepared */
} ControlParams;

/* If another program has control.endpoint and the user did not name it, this warns and does without
 * the socket. */
Control *control_create(const ControlParams *params, Error *error);
/* Close the mailbox first. */
void control_destroy(Control *control);

void control_end_standby(Control *control);
/* Tells the sensor.shift that fitted a cut, with NaN where it does not tell. For the DSP thread. */
void control_follow_modes(Control *control, const double shift[AXES]);
/* Ends the wait of a change, which the caller must then leave alone. For the DSP thread. */
void control_settle(Change *change, ChangeState state);
