#include "daemon/control/control.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <zmq.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/thread.h"
#include "daemon/control/revision.h"
#include "daemon/realtime.h"
#include "daemon/record/file.h"
#include "drivers/live/labamp/amplifier.h"
#include "wire/listener.h"
#include "wire/socket.h"

#define REPLY_SIZE (2 * WIRE_HEADER_SIZE)
/* A request that is somewhat too long still gets an answer that says so. */
#define MAX_INCOMING_BYTES ((size_t)4 * REQUEST_MAX_BYTES)
#define LINGER_MS 200
/* For the jump at the switch to measure to have come through the stream. */
#define AMPLIFIER_SETTLING_S 0.3

struct Control {
    ControlParams params;
    Listener *listener; /* may be NULL */
    pthread_t thread;
    bool started;
    _Atomic bool standby, ending, shifted;
    _Atomic double shift[AXES];
    Settings *adopted; /* those of the latest change that was made, or NULL */
    Change *change;    /* that is lent out, or NULL */
    Request request;
    char text[REQUEST_MAX_BYTES], reply[REPLY_SIZE];
};

/* An eventfd that wakes the thread. A signal may come at any time, so it is never closed. */
static int bell = -1;
static _Atomic bool reload_wanted;

static void on_hang_up(int signal_number)
{
    (void)signal_number;
    int saved_errno = errno;
    reload_wanted = true;
    eventfd_write(bell, 1);
    errno = saved_errno;
}

static void change_destroy(Change *change)
{
    if (!change)
        return;
    processor_destroy(change->processor);
    record_plan_destroy(change->plan);
    settings_destroy(change->settings);
    free(change);
}

static const Settings *running_settings(const Control *control)
{
    return control->adopted ? control->adopted : control->params.settings;
}

/* Takes back the change that was lent out. */
static void retire(Control *control)
{
    Change *change = control->change;
    if (change && change->state == CHANGE_MADE) {
        settings_destroy(control->adopted);
        control->adopted = change->settings;
        change->settings = NULL;
        realtime_lock_memory();
    }
    change_destroy(change);
    control->change = NULL;
}

static void retire_if_settled(Control *control)
{
    if (control->change && control->change->state != CHANGE_WAITING)
        retire(control);
}

static bool plan_recording(const Control *control, Change *change, Error *error)
{
    const char *folder = change->settings->record.directory;
    bool moved = folder[0] && strcmp(folder, running_settings(control)->record.directory) != 0;
    change->plan = record_plan_create(change->settings, &control->params.ends->layout, error);
    return change->plan && (!moved || record_folder_prepare(folder, error));
}

/* Leaves the change without a processor when there is nothing to do. */
static bool prepare(Control *control, const Request *request, Change *change, Error *error)
{
    if (control->standby)
        return error_set(error, NO_SENDER_MESSAGE);
    const Settings *running = running_settings(control);
    const Settings *latest = control->change ? control->change->settings : running;
    change->settings = request->kind == REQUEST_SET
                           ? revision_assign(latest, request, error)
                           : settings_create(control->params.layers, error);
    Revision revision;
    if (!change->settings || !revision_compare(running, change->settings, &revision, error))
        return false;
    /* Half of a change could pair new channels with the old wiring. */
    if (revision.need_restart.text[0])
        return error_set(error, "it takes a restart of dynod to change %s",
                         revision.need_restart.text);
    bool differs = revision.changed.text[0];
    change->names = differs ? revision.changed : short_string_of("no setting");
    if (!differs && !control->change)
        return true;
    return plan_recording(control, change, error) &&
           (change->processor = processor_create(control->params.ends, change->settings, error));
}

static bool submit(Control *control, Order *order)
{
    if (mailbox_submit(control->params.mailbox, order))
        return true;
    return order->ok = error_set(&order->text, "dynod is stopping");
}

static void change_settings(Control *control, const Request *request, Order *order)
{
    Change *change = order->change = calloc(1, sizeof *change);
    if (!change) {
        error_out_of_memory(&order->text);
        return;
    }
    order->ok = prepare(control, request, change, &order->text);
    if (!order->ok) {
        error_prefix(&order->text, "the settings stay as they were");
        log_warning("%s", order->text.message);
    } else if (!change->processor) {
        error_set(&order->text, "these settings are in effect already");
        log_info("%s", order->text.message);
    } else if (submit(control, order)) {
        retire(control);
        control->change = change;
        return;
    }
    change_destroy(change);
}

/* The DSP thread only says whether it is a good time, as the amplifier may be slow to answer. */
static void switch_amplifier(Control *control, Order *order)
{
    const SourceSettings *source = &control->params.settings->source;
    bool measure = order->kind == REQUEST_MEASURE;
    if (source->driver != DRIVER_LABAMP) {
        error_set(&order->text, "dynod can switch only a LabAmp, and source.driver is another");
        return;
    }
    if (!submit(control, order) || !order->ok ||
        !(order->ok = labamp_switch(source->labamp.host, measure, &order->text)))
        return;
    Order zero = {.kind = REQUEST_ZERO, .now = true};
    if (measure) {
        clock_sleep_s(AMPLIFIER_SETTLING_S);
        submit(control, &zero);
    }
    error_set(&order->text, "the amplifier %s%s",
              measure ? "is measuring" : "is reset, and reads no force until dyno ctl measure",
              zero.ok ? ", and the zero is taken anew" : "");
    log_info("%s", order->text.message);
}

static void carry_out(Control *control, const Request *request, JsonWriter *reply, Order *order)
{
    *order = (Order){.kind = request->kind, .now = request->now, .status = reply};
    retire_if_settled(control);
    if (request->kind == REQUEST_SET || request->kind == REQUEST_RELOAD) {
        change_settings(control, request, order);
    } else if (request->kind == REQUEST_RESET || request->kind == REQUEST_MEASURE) {
        switch_amplifier(control, order);
    } else if (request->kind == REQUEST_STATUS) {
        json_open_object(reply, "status");
        submit(control, order);
        json_close_object(reply);
    } else {
        submit(control, order);
    }
    retire_if_settled(control);
}

/* Returns the number of frames, or 0 when none was waiting. `size` may be more than was kept. */
static size_t receive(Control *control, void *socket, size_t *size)
{
    size_t frames = 0;
    for (int more = 1; more; frames++) {
        int received = zmq_recv(socket, control->text, sizeof control->text, ZMQ_DONTWAIT);
        if (received < 0)
            break;
        *size = (size_t)received;
        zmq_getsockopt(socket, ZMQ_RCVMORE, &more, &(size_t){sizeof more});
    }
    return frames;
}

static void answer(Control *control, void *socket)
{
    size_t size = 0, frames = receive(control, socket, &size);
    if (frames == 0)
        return;
    JsonWriter reply = json_writer(control->reply, sizeof control->reply);
    json_open_object(&reply, NULL);
    json_put_count(&reply, "version", CONTROL_VERSION);
    Order order = {0};
    if (frames > 1)
        error_set(&order.text, "a request is one frame, not %zu", frames);
    else if (request_parse(&control->request, control->text, size, &order.text))
        carry_out(control, &control->request, &reply, &order);
    json_put_bool(&reply, "ok", order.ok);
    json_put_bool(&reply, "pending", order.pending);
    json_put_string(&reply, "message", order.text.message);
    json_close_object(&reply);
    zmq_send(socket, reply.text, reply.length, 0);
}

/* As a change of settings, it goes into the next capture's header, and a replay need not repeat it.
 */
static void follow_modes(Control *control)
{
    const Settings *running = running_settings(control);
    if (!running->compensation.follow_modes)
        return;
    double shift[AXES];
    for (size_t axis = 0; axis < AXES; axis++) {
        double found = control->shift[axis];
        shift[axis] = isnan(found) ? running->sensor.shift[axis] : found;
    }
    Request *request = &control->request;
    *request = (Request){.kind = REQUEST_SET, .assignment_count = 1};
    snprintf(request->assignments[0], REQUEST_SETTING_SIZE, "sensor.shift=(%.5f,%.5f,%.5f)",
             shift[AXIS_X], shift[AXIS_Y], shift[AXIS_Z]);
    carry_out(control, request, NULL, &(Order){0});
}

static void *serve(void *context)
{
    Control *control = context;
    void *socket = control->listener ? listener_socket(control->listener) : NULL;
    while (!control->ending) {
        zmq_pollitem_t items[] = {{.fd = bell, .events = ZMQ_POLLIN},
                                  {.socket = socket, .events = ZMQ_POLLIN}};
        zmq_poll(items, socket ? 2 : 1, -1);
        eventfd_read(bell, &(eventfd_t){0});
        retire_if_settled(control);
        if (atomic_exchange(&reload_wanted, false))
            carry_out(control, &(Request){.kind = REQUEST_RELOAD}, NULL, &(Order){0});
        if (atomic_exchange(&control->shifted, false))
            follow_modes(control);
        if (items[1].revents)
            answer(control, socket);
    }
    return NULL;
}

static bool listen_for_requests(Control *control, Error *error)
{
    const Settings *settings = control->params.settings;
    if (!(control->listener = listener_create(ZMQ_REP, MAX_INCOMING_BYTES, error)))
        return false;
    socket_set_option(listener_socket(control->listener), ZMQ_LINGER, LINGER_MS);
    const Endpoint endpoint = {settings->control.endpoint, "control.endpoint", &settings->security};
    if (listener_bind(control->listener, &endpoint, error)) {
        log_info("taking commands on %s", listener_endpoint(control->listener));
        return true;
    }
    if (!listener_found_taken(control->listener) || revision_names_control(control->params.layers))
        return false;
    log_warning("%s is in use, so this dynod runs on without a control socket, and dyno ctl would "
                "reach the other one: give each its own, with --set "
                "control.endpoint=tcp://127.0.0.1:PORT",
                endpoint.text);
    listener_destroy(control->listener);
    control->listener = NULL;
    return true;
}

static bool catch_hang_up(Error *error)
{
    if (bell < 0 && (bell = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)) < 0)
        return error_set_errno(error, "cannot prepare for signals");
    sigaction(SIGHUP, &(struct sigaction){.sa_handler = on_hang_up, .sa_flags = SA_RESTART}, NULL);
    return true;
}

Control *control_create(const ControlParams *params, Error *error)
{
    Control *control = calloc(1, sizeof *control);
    if (!control) {
        error_out_of_memory(error);
        return NULL;
    }
    control->params = *params;
    control->standby = params->standby;
    control->started = catch_hang_up(error) && listen_for_requests(control, error) &&
                       thread_start(&control->thread, "control", serve, control, error);
    if (control->started)
        return control;
    control_destroy(control);
    return NULL;
}

void control_destroy(Control *control)
{
    if (!control)
        return;
    if (control->started) {
        control->ending = true;
        eventfd_write(bell, 1);
        pthread_join(control->thread, NULL);
    }
    listener_destroy(control->listener);
    change_destroy(control->change);
    settings_destroy(control->adopted);
    free(control);
}

void control_end_standby(Control *control)
{
    control->standby = false;
}

void control_follow_modes(Control *control, const double shift[AXES])
{
    for (size_t axis = 0; axis < AXES; axis++)
        control->shift[axis] = shift[axis];
    control->shifted = true;
    eventfd_write(bell, 1);
}

void control_settle(Change *change, ChangeState state)
{
    change->state = state;
    eventfd_write(bell, 1);
}
