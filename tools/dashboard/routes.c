#include "tools/dashboard/routes.h"

#include "base/clock.h"
#include "base/macros.h"

const PageFile dashboard_page[] = {
#include "dashboard-page.inc"
    {0},
};

static const Route routes[] = {
    {"/data/live", SERVER_JSON, VIEW_LIVE, 0.02},
    {"/data/signal", SERVER_JSON, VIEW_SIGNAL, 0.1},
    {"/data/events", SERVER_JSON, VIEW_EVENTS, 0.1},
    {"/data/trend/short", SERVER_JSON, VIEW_TREND_SHORT, 0.2},
    {"/data/trend/medium", SERVER_JSON, VIEW_TREND_MEDIUM, 0.2},
    {"/data/trend/long", SERVER_JSON, VIEW_TREND_LONG, 0.2},
    {"/metrics", "text/plain; version=0.0.4; charset=utf-8", VIEW_METRICS, 0.1},
};

static bool write_document(void *view, int document, const HttpRequest *request, FILE *out,
                           Error *error)
{
    (void)request, (void)error;
    view_write(view, (ViewDocument)document, clock_now_s(), out);
    return true;
}

WebService dashboard_service(View *view)
{
    return (WebService){.command = "dyno dashboard",
                        .folders = {{"", dashboard_page}},
                        .routes = routes,
                        .route_count = COUNT_OF(routes),
                        .context = view,
                        .write = write_document};
}
