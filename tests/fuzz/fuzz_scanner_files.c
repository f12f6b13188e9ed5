/* Any bytes as a Siemens pTx .ini and as a TOPPE .mod. */
#include "formats/text/decode.h"
#include "formats/waveform/ptx_ini.h"
#include "formats/waveform/toppe.h"

#include <stdint.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const WaveformSource source = {"fuzz", &(Settings){0}, {GAMMA_PROTON, 3}};
    Report report = {0};
    Waveform waveform = {0};
    Bytes text;
    toppe_parse(&source, (Bytes){.data = (char *)data, .size = size}, &waveform, &(Unscaled){0},
                &report);
    waveform_free(&waveform);
    if (text_decode("fuzz", (const char *)data, size, &text, &report)) {
        ptx_ini_parse(&source, text.data, &waveform, &(Unscaled){0}, &report);
    }
    waveform_free(&waveform);
    free(text.data);
    return 0;
}
