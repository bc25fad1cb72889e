/* A request is either refused with a message, or changes nothing but the tool and the cut. */
#include "daemon/control/revision.h"
#include "tests/fuzz/fuzz.h"

static void check_assigning(const Request *request)
{
    static Settings *base;
    Error error = {0};
    if (!base)
        base = settings_create(&(SettingsLayers){0}, &error);
    Settings *next = revision_assign(base, request, &error);
    assert(next || error.message[0]);
    if (!next)
        return;
    next->operation = base->operation;
    Revision revision;
    bool compared = revision_compare(base, next, &revision, &error);
    assert(compared && !revision.changed.text[0] && !revision.need_restart.text[0]);
    assert(next->files.count == 0);
    settings_destroy(next);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static Request request;
    Error error = {0};
    if (!request_parse(&request, data, size, &error))
        assert(error.message[0]);
    else if (request.kind == REQUEST_SET)
        check_assigning(&request);
    return 0;
}
