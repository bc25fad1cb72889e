/* Where the control thread leaves an order for the DSP thread, and waits for it to be carried out.
 * The DSP thread's calls never wait or allocate. */
#pragma once

#include <stdatomic.h>

#include "base/short_string.h"
#include "daemon/processor.h"
#include "daemon/record/plan.h"
#include "wire/request.h"

typedef struct Mailbox Mailbox;

typedef enum {
    CHANGE_WAITING,
    CHANGE_MADE,
    CHANGE_FAILED,
} ChangeState;

/* New settings, ready to run. The control thread owns a change, and lends it until it is no longer
 * waiting, or an order has brought another. */
typedef struct {
    Settings *settings;
    Processor *processor; /* once the change is made, the one that it has replaced */
    RecordPlan *plan;     /* until the recorder takes it over */
    ShortString names;    /* of the settings that differ */
    _Atomic ChangeState state;
} Change;

typedef struct {
    RequestKind kind;
    bool now;
    Change *change;     /* for set and reload */
    JsonWriter *status; /* for status: an open object to add to */
    /* The outcome. */
    bool ok, pending;
    Error text;
} Order;

Mailbox *mailbox_create(Error *error);
void mailbox_destroy(Mailbox *mailbox);

/* For the control thread. Returns when the order has its outcome, or false if it never will. */
bool mailbox_submit(Mailbox *mailbox, Order *order);

/* For the DSP thread. NULL when there is none; any other must be given back before the next. */
Order *mailbox_take(Mailbox *mailbox);
void mailbox_give_back(Mailbox *mailbox);
/* Readable while an order waits to be taken. */
int mailbox_descriptor(const Mailbox *mailbox);
/* Turns down all orders from now on. */
void mailbox_close(Mailbox *mailbox);
