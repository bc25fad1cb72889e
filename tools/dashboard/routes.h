/* What dyno dashboard serves: its page, and the documents of a View. */
#pragma once

#include "tools/dashboard/server.h"
#include "tools/dashboard/view.h"

/* The files of tools/dashboard/page, whose plots the viewer uses too. */
extern const PageFile dashboard_page[];

WebService dashboard_service(View *view);
