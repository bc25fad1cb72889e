#include "tools/view/viewer.h"

#include <stdlib.h>
#include <sys/random.h>

#include "base/macros.h"
#include "base/short_string.h"
#include "tools/dashboard/routes.h"
#include "tools/view/documents/documents.h"
#include "tools/view/look.h"
#include "wire/describe.h"

/* A page has one, so this many pages can be open before the longest idle must load again. */
#define MAX_LOOKS 4

typedef struct {
    Look *look;
    uint64_t id;   /* by which a page asks for it */
    uint64_t used; /* when, in requests */
    size_t users;
} LookSlot;

struct Viewer {
    Catalogue *catalogue;
    SettingsLayers layers;
    bool one_pass;
    uint64_t next_id, requests;
    LookSlot slots[MAX_LOOKS];
};

typedef enum {
    ASK_CATALOGUE,
    ASK_OPEN,
    ASK_CLOSE,
    ASK_STATE,
    ASK_TRACE,
    ASK_SELECTION,
    ASK_REVOLUTION,
    ASK_ANGLE_MAP,
    ASK_SPECTRUM,
    ASK_SPECTROGRAM,
} ViewerDocument;

static const Route routes[] = {
    {"/data/catalogue", SERVER_JSON, ASK_CATALOGUE, 0},
    {"/data/open", SERVER_JSON, ASK_OPEN, 0},
    {"/data/close", SERVER_JSON, ASK_CLOSE, 0},
    {"/data/state", SERVER_JSON, ASK_STATE, 0},
    {"/data/trace", SERVER_JSON, ASK_TRACE, 0},
    {"/data/selection", SERVER_JSON, ASK_SELECTION, 0},
    {"/data/revolution", SERVER_JSON, ASK_REVOLUTION, 0},
    {"/data/angle-map", SERVER_JSON, ASK_ANGLE_MAP, 0},
    {"/data/spectrum", SERVER_JSON, ASK_SPECTRUM, 0},
    {"/data/spectrogram", SERVER_JSON, ASK_SPECTROGRAM, 0},
};

static bool (*const store_documents[])(const Query *query, JsonWriter *json, Error *error) = {
    [ASK_TRACE] = write_trace,
    [ASK_SELECTION] = write_selection,
    [ASK_REVOLUTION] = write_one_revolution,
    [ASK_ANGLE_MAP] = write_angle_map,
    [ASK_SPECTRUM] = write_spectrum,
    [ASK_SPECTROGRAM] = write_spectrogram,
};

static const PageFile page[] = {
#include "view-page.inc"
    {0},
};

Viewer *viewer_create(const char *path, const SettingsLayers *layers, bool one_pass, Error *error)
{
    Viewer *viewer = calloc(1, sizeof *viewer);
    if (!viewer) {
        error_out_of_memory(error);
        return NULL;
    }
    viewer->layers = *layers;
    viewer->one_pass = one_pass;
    /* A page that is left over from an earlier run must not take another's look for its own. */
    uint32_t start = 0;
    if ((getrandom(&start, sizeof start, 0) == sizeof start ||
         error_set_errno(error, "cannot get a random number")) &&
        (viewer->catalogue = catalogue_create(path, error))) {
        viewer->next_id = start;
        return viewer;
    }
    viewer_destroy(viewer);
    return NULL;
}

static void vacate(LookSlot *slot)
{
    look_destroy(slot->look);
    *slot = (LookSlot){0};
}

void viewer_destroy(Viewer *viewer)
{
    if (!viewer)
        return;
    for (size_t i = 0; i < MAX_LOOKS; i++)
        vacate(&viewer->slots[i]);
    catalogue_destroy(viewer->catalogue);
    free(viewer);
}

static double number_or(const HttpRequest *request, const char *name, double fallback)
{
    double number;
    return number_from_text(http_argument(request, name), &number) ? number : fallback;
}

static LookSlot *find_look(Viewer *viewer, const HttpRequest *request)
{
    double id = number_or(request, "look", 0);
    for (LookSlot *slot = viewer->slots; slot < viewer->slots + MAX_LOOKS; slot++) {
        if (slot->look && (double)slot->id == id) {
            slot->used = ++viewer->requests;
            return slot;
        }
    }
    return NULL;
}

static LookSlot *take_look(Viewer *viewer, const CatalogueEntry *entry, const Form *form,
                           Error *error)
{
    LookSlot *idlest = viewer->slots;
    for (LookSlot *slot = viewer->slots; slot < viewer->slots + MAX_LOOKS; slot++) {
        if (slot->look && look_is_of(slot->look, entry, form))
            return slot;
        idlest = slot->used < idlest->used ? slot : idlest;
    }
    vacate(idlest);
    idlest->id = ++viewer->next_id;
    return (idlest->look = look_create(entry, form, error)) ? idlest : NULL;
}

static bool open_look(Viewer *viewer, const HttpRequest *request, JsonWriter *json, Error *error)
{
    CatalogueEntry entry;
    if (!catalogue_find(viewer->catalogue, http_argument(request, "entry"), &entry, error))
        return false;
    Form form;
    LookSlot *slot = form_init(&form, &viewer->layers, request, error)
                         ? take_look(viewer, &entry, &form, error)
                         : NULL;
    form_release(&form);
    if (!slot)
        return false;
    slot->users++;
    slot->used = ++viewer->requests;
    json_put_count(json, "look", slot->id);
    return true;
}

static void write_catalogue(Viewer *viewer, JsonWriter *json)
{
    catalogue_write(viewer->catalogue, json);
    describe_flags(json, (1U << FLAG_COUNT) - 1);
    json_open_object(json, "given");
    form_write_given(&viewer->layers, viewer->one_pass, json);
    json_close_object(json);
}

static Query read_query(const Store *store, const HttpRequest *request)
{
    double columns = number_or(request, "columns", 1), lane = number_or(request, "lane", AXES);
    const char *statistic = http_argument(request, "statistic");
    return (Query){
        .store = store,
        .from_s = number_or(request, "from", 0),
        .to_s = number_or(request, "to", INFINITY),
        .columns = (size_t)CLAMP(columns, 1, MAX_PICTURE_COLUMNS),
        .signal =
            strcmp(http_argument(request, "signal"), "raw") == 0 ? PYRAMID_RAW : PYRAMID_FORCE,
        .lane = (size_t)CLAMP(lane, 0, LANE_RESULTANT),
        .statistic = strcmp(statistic, "spread") == 0    ? STATISTIC_SPREAD
                     : strcmp(statistic, "extreme") == 0 ? STATISTIC_EXTREME
                                                         : STATISTIC_MEAN,
        .low_hz = number_or(request, "low", 0),
        .high_hz = number_or(request, "high", INFINITY),
        .revolution = number_or(request, "index", NAN),
    };
}

static bool write_members(Viewer *viewer, ViewerDocument document, const HttpRequest *request,
                          JsonWriter *json, Error *error)
{
    if (document == ASK_CATALOGUE) {
        write_catalogue(viewer, json);
        return true;
    }
    if (document == ASK_OPEN)
        return open_look(viewer, request, json, error);
    LookSlot *slot = find_look(viewer, request);
    if (document == ASK_CLOSE) {
        if (slot && --slot->users == 0)
            vacate(slot);
        return true;
    }
    if (!slot)
        return error_set(error,
                         "dyno view has let this recording go, as it was started again or keeps "
                         "only %d at a time: reload the page",
                         MAX_LOOKS);
    if (document == ASK_STATE) {
        look_write_state(slot->look, json);
        return true;
    }
    const Store *store = look_store(slot->look);
    if (!pyramid_length(store->pyramids[PYRAMID_FORCE]))
        return error_set(error, "no samples have been read");
    Query query = read_query(store, request);
    return store_documents[document](&query, json, error);
}

static bool write_document(void *viewer, int document, const HttpRequest *request, FILE *out,
                           Error *error)
{
    JsonWriter json = json_stream_writer(out);
    json_open_object(&json, NULL);
    bool written = write_members(viewer, (ViewerDocument)document, request, &json, error);
    json_close_object(&json);
    return written;
}

/* The scripts import each other by their paths in the source tree. */
WebService viewer_service(Viewer *viewer)
{
    return (WebService){.command = "dyno view",
                        .folders = {{"/view/page", page}, {"/dashboard/page", dashboard_page}},
                        .routes = routes,
                        .route_count = COUNT_OF(routes),
                        .context = viewer,
                        .write = write_document};
}
