/* The first pass of --two-pass: it takes a recording through the pipeline only to learn from it.
 * The second pass is the ordinary one, with what was learnt in its parameters. */
#pragma once

#include "config/settings.h"
#include "dsp/ringing/learning.h"

typedef struct FirstPass FirstPass;

/* Reads the recording to its end, and adds what it learns to `params`, which then borrows from the
 * result. What the reader has to say is left to the second pass. */
FirstPass *first_pass_create(const char *path, const Settings *settings, PipelineParams *params,
                             Error *error);
/* NULL if there is no pass, or it did not look at the sensor. */
const SensorLesson *first_pass_lesson(const FirstPass *pass);
void first_pass_destroy(FirstPass *pass);

/* Adds what a recording's cuts say about the sensor of `params`. */
bool survey_recording(const char *path, const Settings *settings, const PipelineParams *params,
                      SensorSurvey *survey, Error *error);
