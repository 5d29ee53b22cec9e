// The primitives of bard.crypto, on OpenSSL's libcrypto. Those that work through data of any size
// take one bounded step in each call, so that other actors can run in between.
#include <bard.h>
#include <openssl/core_names.h>
#include <openssl/crypto.h>
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/rand.h>
#include <stdlib.h>

enum {
    STEP_SIZE = 32768,
    MAX_KEY_SIZE = 64
};

static BardValue library_failure(Bard *bard, const char *task)
{
    const char *reason = ERR_reason_error_string(ERR_peek_error());
    // The queue of errors belongs to the thread, and libcurl's TLS would find ours there.
    ERR_clear_error();
    return bard_fail(bard, "<crypto-error>", "OpenSSL could not %s: %s", task,
                     reason ? reason : "it gave no reason");
}

static const uint8_t *view_bytes(Bard *bard, BardValue value, size_t *size)
{
    return (const uint8_t *)bard_view(bard, value, size);
}

// Digests

// A digest or an HMAC under way. It has one of the two contexts until it is finished.
typedef struct {
    EVP_MD_CTX *digest;
    EVP_MAC_CTX *mac;
} Hasher;

static void release_contexts(Hasher *hasher)
{
    EVP_MD_CTX_free(hasher->digest);
    EVP_MAC_CTX_free(hasher->mac);
    *hasher = (Hasher){0};
}

static void free_hasher(void *hasher)
{
    release_contexts(hasher);
    free(hasher);
}

static const BardForeignType hasher_type = {"hasher", free_hasher};

static bool start_digest(Hasher *hasher, const char *algorithm)
{
    EVP_MD *digest = EVP_MD_fetch(NULL, algorithm, NULL);
    hasher->digest = digest ? EVP_MD_CTX_new() : NULL;
    bool is_started = hasher->digest && EVP_DigestInit_ex(hasher->digest, digest, NULL);
    EVP_MD_free(digest);
    return is_started;
}

static bool start_mac(Hasher *hasher, const char *algorithm, const uint8_t *key, size_t key_size)
{
    EVP_MAC *mac = EVP_MAC_fetch(NULL, "HMAC", NULL);
    hasher->mac = mac ? EVP_MAC_CTX_new(mac) : NULL;
    EVP_MAC_free(mac);
    OSSL_PARAM parameters[] = {
        OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_DIGEST, (char *)algorithm, 0),
        OSSL_PARAM_construct_end()};
    return hasher->mac && EVP_MAC_init(hasher->mac, key, key_size, parameters);
}

// The key is false for a plain digest.
static BardValue start_hasher(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    const char *algorithm = bard_to_string(bard, arguments[0], NULL);
    bool has_key = bard_kind(bard, arguments[1]) != BARD_BOOLEAN;
    size_t key_size = 0;
    const uint8_t *key = has_key ? view_bytes(bard, arguments[1], &key_size) : NULL;
    if (!algorithm || (has_key && !key))
        return NULL;
    Hasher *hasher = calloc(1, sizeof *hasher);
    if (!hasher)
        return bard_fail(bard, "<limit-error>", "there is no memory left for a digest");
    if (has_key ? start_mac(hasher, algorithm, key, key_size) : start_digest(hasher, algorithm))
        return bard_wrap(bard, &hasher_type, hasher);
    free_hasher(hasher);
    return library_failure(bard, "start a digest");
}

static Hasher *unfinished_hasher(Bard *bard, BardValue value)
{
    Hasher *hasher = bard_unwrap(bard, &hasher_type, value);
    if (hasher && !hasher->digest && !hasher->mac) {
        bard_fail(bard, "<type-error>", "a digest that has ended cannot be resumed");
        return NULL;
    }
    return hasher;
}

// Adds some of the bytes from `start` on. Yields the start of the rest, or false if none are left.
static BardValue update_hasher(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Hasher *hasher = unfinished_hasher(bard, arguments[0]);
    uint64_t start;
    size_t size;
    const uint8_t *bytes = view_bytes(bard, arguments[1], &size);
    if (!hasher || !bytes || !bard_to_unsigned(bard, arguments[2], &start))
        return NULL;
    size_t left = start < size ? size - start : 0;
    size_t count = left < STEP_SIZE ? left : STEP_SIZE;
    if (count > 0 && !(hasher->mac ? EVP_MAC_update(hasher->mac, bytes + start, count)
                                   : EVP_DigestUpdate(hasher->digest, bytes + start, count)))
        return library_failure(bard, "compute a digest");
    return count < left ? bard_unsigned(bard, start + count) : bard_boolean(bard, false);
}

static BardValue finish_hasher(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Hasher *hasher = unfinished_hasher(bard, arguments[0]);
    if (!hasher)
        return NULL;
    uint8_t digest[EVP_MAX_MD_SIZE];
    size_t size = hasher->mac ? 0 : (size_t)EVP_MD_CTX_get_size(hasher->digest);
    bool is_done = hasher->mac ? EVP_MAC_final(hasher->mac, digest, &size, sizeof digest)
                               : EVP_DigestFinal_ex(hasher->digest, digest, NULL);
    release_contexts(hasher);
    return is_done ? bard_bytevector(bard, digest, size) : library_failure(bard, "finish a digest");
}

// Secrets

// Yields as many of the bytes that are asked for as one step makes.
static BardValue random_bytes(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    uint64_t wanted;
    if (!bard_to_unsigned(bard, arguments[0], &wanted))
        return NULL;
    uint8_t bytes[STEP_SIZE];
    size_t count = wanted < STEP_SIZE ? wanted : STEP_SIZE;
    if (RAND_bytes(bytes, (int)count) != 1)
        return library_failure(bard, "make random bytes");
    return bard_bytevector(bard, bytes, count);
}

static BardValue are_same_bytes(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    size_t size, other_size;
    const char *bytes = bard_view(bard, arguments[0], &size);
    const char *other_bytes = bard_view(bard, arguments[1], &other_size);
    if (!bytes || !other_bytes)
        return NULL;
    return bard_boolean(bard, size == other_size && CRYPTO_memcmp(bytes, other_bytes, size) == 0);
}

// crypto.bard bounds the parameters, so OpenSSL's own limit on memory is lifted.
static BardValue scrypt(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    size_t password_size, salt_size;
    const char *password = bard_view(bard, arguments[0], &password_size);
    const uint8_t *salt = view_bytes(bard, arguments[1], &salt_size);
    uint64_t block_count, block_size, parallelism, size;
    if (!password || !salt || !bard_to_unsigned(bard, arguments[2], &block_count) ||
        !bard_to_unsigned(bard, arguments[3], &block_size) ||
        !bard_to_unsigned(bard, arguments[4], &parallelism) ||
        !bard_to_unsigned(bard, arguments[5], &size))
        return NULL;
    uint8_t key[MAX_KEY_SIZE];
    if (size > sizeof key || !EVP_PBE_scrypt(password, password_size, salt, salt_size, block_count,
                                             block_size, parallelism, UINT64_MAX, key, size))
        return library_failure(bard, "hash a password");
    return bard_bytevector(bard, key, size);
}

bool bard_module(Bard *bard)
{
    // By default OpenSSL frees its tables at exit, when another thread may still be using them.
    OPENSSL_init_crypto(OPENSSL_INIT_NO_ATEXIT, NULL);
    static const BardPrimitive primitives[] = {
        {"(%start-hasher algorithm key)", NULL, start_hasher, 0},
        {"(%update-hasher! hasher bytes start)", NULL, update_hasher, 0},
        {"(%finish-hasher! hasher)", NULL, finish_hasher, 0},
        {"(%random-bytes count)", NULL, random_bytes, 0},
        {"(%same-bytes? these those)", NULL, are_same_bytes, 0},
        {"(%scrypt password salt block-count block-size parallelism size)", NULL, scrypt,
         BARD_BLOCKING},
    };
    return bard_define(bard, primitives, sizeof primitives / sizeof *primitives, NULL);
}
