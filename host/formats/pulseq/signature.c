#include "formats/pulseq/signature.h"

#if BLOCHCL_HAVE_DIGEST

#include "system/digest.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define HEADING "\n[SIGNATURE]"

enum { WORD_SIZE = sizeof(Digest) };

static bool find_digest(const char *type, DigestKind *kind)
{
    static const char *const names[] = {
        [DIGEST_MD5] = "md5", [DIGEST_SHA1] = "sha1", [DIGEST_SHA256] = "sha256"};
    for (*kind = DIGEST_MD5; *kind <= DIGEST_SHA256; ++*kind) {
        if (strcasecmp(type, names[*kind]) == 0) {
            return true;
        }
    }
    return false;
}

/* The word after `key`, or "". */
static void find_word(const char *section, const char *key, char word[WORD_SIZE])
{
    const char *at = strstr(section, key);
    at = at ? at + strlen(key) : "";
    at += strspn(at, " \t");
    snprintf(word, WORD_SIZE, "%.*s", (int)strcspn(at, " \t\n"), at);
}

static bool fits(DigestKind digest, const char *data, size_t size, const char *hash)
{
    return strcasecmp(digest_by(digest, data, size).text, hash) == 0;
}

/* A file written on Windows was signed with its CRs, which decoding drops. */
static bool fits_with_crlf(DigestKind digest, const char *text, size_t size, const char *hash)
{
    char *copy = malloc(2 * size + 1);
    size_t length = 0;
    for (size_t i = 0; copy && i < size; i++) {
        if (text[i] == '\n') {
            copy[length++] = '\r';
        }
        copy[length++] = text[i];
    }
    const bool result = copy && fits(digest, copy, length, hash);
    free(copy);
    return result;
}

void signature_check_bytes(const char *path, const char *data, size_t size, const char *type,
                           const char *hash, Report *report)
{
    DigestKind digest = DIGEST_MD5;
    if (!find_digest(type, &digest)) {
        report_warn(report, "%s: the signature of type \"%s\" is not checked", path, type);
    } else if (!fits(digest, data, size, hash)) {
        report_warn(report,
                    "%s: the signature does not match, so the file was changed after export", path);
    }
}

void signature_check(const char *path, const char *text, Report *report)
{
    const char *section = strstr(text, HEADING);
    if (!section) {
        return;
    }
    char type[WORD_SIZE], hash[WORD_SIZE];
    find_word(section, "\nType", type);
    find_word(section, "\nHash", hash);
    DigestKind digest = DIGEST_MD5;
    const size_t size = (size_t)(section - text);
    /* JEMRIS signs the last line break too. */
    if (!find_digest(type, &digest) ||
        !(fits(digest, text, size, hash) || fits_with_crlf(digest, text, size, hash))) {
        signature_check_bytes(path, text, size + 1, type, hash, report);
    }
}

void signature_append(Text *text)
{
    if (!text->failed) {
        const Digest hash = digest_by(DIGEST_MD5, text->data, text->length);
        text_append(text, HEADING "\nType md5\nHash %s\n", hash.text);
    }
}

#else

void signature_check_bytes(const char *path, const char *data, size_t size, const char *type,
                           const char *hash, Report *report)
{
    (void)path;
    (void)data;
    (void)size;
    (void)type;
    (void)hash;
    (void)report;
}

void signature_check(const char *path, const char *text, Report *report)
{
    (void)path;
    (void)text;
    (void)report;
}

void signature_append(Text *text)
{
    (void)text;
}

#endif
