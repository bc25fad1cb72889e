#include "drivers/live/comedi/device.h"

#include <errno.h>
#include <fcntl.h>

static bool explain_refusal(const char *path, Error *error)
{
    switch (errno) {
    case ENOENT:
    case ENODEV:
    case ENXIO:
        return error_set(error, "there is no card at %s. " NO_CARD_ADVICE, path);
    case EACCES:
    case EPERM:
        return error_set(error,
                         "no permission to use %s: join the group that owns it, on Debian with "
                         "\"sudo adduser $USER iocard\", and log in again",
                         path);
    case ENOTTY:
    case EINVAL:
    case EISDIR:
        return error_set(error, "%s is not a Comedi card: dyno probe lists those that are", path);
    default:
        return error_set_errno(error, "cannot open %s", path);
    }
}

static bool prepare(comedi_t *device, const char *path, Error *error)
{
    if (comedi_get_n_subdevices(device) <= 0)
        return error_set(error, "no card is attached to %s. " NO_CARD_ADVICE, path);
    /* A read that blocked on a silent card would also block the card's removal. */
    int descriptor = comedi_fileno(device);
    if (fcntl(descriptor, F_SETFL, O_NONBLOCK) != 0 || fcntl(descriptor, F_SETFD, FD_CLOEXEC) != 0)
        return error_set_errno(error, "cannot set up %s", path);
    return true;
}

comedi_t *device_open(const char *path, Error *error)
{
    comedi_t *device = comedi_open(path);
    if (!device) {
        explain_refusal(path, error);
        return NULL;
    }
    if (!prepare(device, path, error)) {
        comedi_close(device);
        return NULL;
    }
    return device;
}

unsigned device_input_flags(comedi_t *device, unsigned subdevice)
{
    if (subdevice >= (unsigned)comedi_get_n_subdevices(device) ||
        comedi_get_subdevice_type(device, subdevice) != COMEDI_SUBD_AI)
        return 0;
    /* A card that has gone gives -1, which as a mask would claim everything. */
    int flags = comedi_get_subdevice_flags(device, subdevice);
    return flags >= 0 && (flags & SDF_CMD_READ) ? (unsigned)flags : 0;
}
