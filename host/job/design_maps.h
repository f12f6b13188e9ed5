/* Gives designs the maps and SAR matrices that their options name, as a run reads them. */
#ifndef BLOCHCL_JOB_DESIGN_MAPS_H
#define BLOCHCL_JOB_DESIGN_MAPS_H

#include "job/job.h"

/* A piece that names no spins of its own gets the job's. */
MapReader job_map_reader(const Job *job);

/* Whether the job's waveform may therefore depend on its spins. */
bool job_designs_from_its_spins(const Job *job);

#endif
