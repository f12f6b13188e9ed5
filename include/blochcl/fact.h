/* A named figure: a metric, a property of a waveform or device, or a detail of a run. */
#ifndef BLOCHCL_FACT_H
#define BLOCHCL_FACT_H

typedef enum blochcl_fact_kind {
    BLOCHCL_FACT_NUMBER,
    BLOCHCL_FACT_COUNT,
    BLOCHCL_FACT_TRUTH,
    BLOCHCL_FACT_TEXT
} blochcl_fact_kind;

typedef struct blochcl_fact {
    const char *key;   /* nests in JSON: "seconds.total", "metrics.bands[0].fwhm" */
    const char *label; /* for people; NULL keeps the fact out of summaries */
    blochcl_fact_kind kind;
    double value;     /* SI, and always finite */
    const char *text; /* BLOCHCL_FACT_TEXT only */
    const char *unit; /* for people, who read value / scale in this unit */
    double scale;
} blochcl_fact;

#endif
