typedef enum texscope_result {
  TEXSCOPE_OK = 0,
  TEXSCOPE_TIMEOUT = 1,
  TEXSCOPE_ABANDONED = 2,
  TEXSCOPE_MISUSE = 3,
  TEXSCOPE_NOT_FOUND = 4,
  TEXSCOPE_NAME_IN_USE = 5,
  TEXSCOPE_BAD_NAME = 6,
  TEXSCOPE_DENIED = 7,
  TEXSCOPE_BAD_DATA = 8,
  TEXSCOPE_FULL = 9,
  TEXSCOPE_SYSTEM_ERROR = 10 /* errno says which */
} texscope_result;

#define TEXSCOPE_INFINITE UINT32_MAX
#define TEXSCOPE_MAX_PATH 512
#define TEXSCOPE_MAX_PARTICIPANTS 64

enum { TEXSCOPE_NO_MUTEX = 0, TEXSCOPE_SOFTWARE_MUTEX = 1, TEXSCOPE_NATIVE_MUTEX = 2 };

/* Zero it, then copy the values with which the image and its memory were created. */
typedef struct texscope_texture {
  int64_t handle;           /* the exported memory: an fd, or a Windows handle */
  uint32_t handle_type;     /* VkExternalMemoryHandleTypeFlagBits */
  uint32_t format;          /* VkFormat */
  uint32_t width, height;   /* in texels */
  uint32_t mips, layers;    /* 0 means 1 */
  uint32_t tiling;          /* VkImageTiling */
  uint32_t usage;           /* VkImageUsageFlags */
  uint32_t flags;           /* VkImageCreateFlags */
  uint32_t layout;          /* the VkImageLayout in which every user finds it and leaves it */
  uint64_t allocation_size; /* of the whole VkDeviceMemory */
  uint64_t offset;          /* at which the image is bound */
  uint32_t memory_type_index;
  uint32_t dedicated;                       /* 1 with VkMemoryDedicatedAllocateInfo */
  uint8_t device_uuid[16], driver_uuid[16]; /* from VkPhysicalDeviceIDProperties */
  uint32_t keyed_mutex; /* TEXSCOPE_SOFTWARE_MUTEX makes publishing create one */
  uint32_t plane_count; /* of `planes`; 0 for optimal tiling */
  struct {
    uint64_t offset, row_pitch;
  } planes[4];
  uint64_t modifier;              /* with VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT */
  int64_t semaphore;              /* an exported semaphore, if semaphore_handle_type is not 0 */
  uint32_t semaphore_handle_type; /* VkExternalSemaphoreHandleTypeFlagBits */
  uint32_t semaphore_is_timeline;
  uint64_t io_surface_id; /* what carries an MTLTEXTURE, whose handle cannot leave its process */
  uint64_t reserved[7];
} texscope_texture;

typedef struct texscope_publication texscope_publication;

/* An importer's link to the exporter, which lists it as an importer until texscope_close. */
typedef struct texscope_connection {
  int64_t link;
  int32_t exporter_pid;
} texscope_connection;

/* One participant in a software keyed mutex. Use it from one thread at a time. */
typedef struct texscope_mutex {
  struct texscope_mutex_shared_* shared;
  int64_t file;
  uint32_t slot;
} texscope_mutex;

/* Times are milliseconds since 1970. */
typedef struct texscope_mutex_status {
  uint64_t key;       /* of the last release */
  uint64_t since;     /* when it was last acquired, released or found abandoned */
  int32_t holder_pid; /* 0 while it is free */
  int32_t abandoned;
  int32_t borrowed; /* the holder took it with texscope_mutex_borrow */
  uint32_t waiter_count;
  struct {
    int32_t pid;
    uint64_t key, since;
  } waiters[TEXSCOPE_MAX_PARTICIPANTS];
} texscope_mutex_status;

/* What went wrong and what to do, as a sentence. */
static inline const char* texscope_describe(texscope_result result);

/* Offers a texture under `name`: up to 48 letters, digits, dots, dashes and underscores. It keeps
 * copies of the handles, so yours stay yours to close. */
static inline texscope_result texscope_publish(const char* name, const texscope_texture* texture,
                                               texscope_publication** publication);
/* Stores up to `capacity` importers' process ids, and returns how many it stored. */
static inline uint32_t texscope_importers(texscope_publication* publication, int32_t* pids,
                                          uint32_t capacity);
static inline void texscope_unpublish(texscope_publication* publication);

/* Opens a published texture by its name, or by the "socket" of its descriptor. The handles in
 * `texture` are yours: a successful import consumes an fd, and otherwise you close it. On Windows,
 * close an NT handle after the import too, and never close a KMT handle. */
static inline texscope_result texscope_open(const char* name, uint32_t timeout_ms,
                                            texscope_texture* texture,
                                            texscope_connection* connection);
static inline int texscope_exporter_alive(const texscope_connection* connection);
static inline void texscope_close(texscope_connection* connection);

/* The software keyed mutex follows IDXGIKeyedMutex. A new one is free with key 0; afterwards only
 * the key of the last release acquires it. It is not recursive. If its holder exits or closes it,
 * every later acquire returns TEXSCOPE_ABANDONED. It orders CPU work alone, so wait for the GPU
 * before you release it.
 *
 * Open it by the texture's name, or by the "path" in its descriptor. */
static inline texscope_result texscope_mutex_open(const char* name, texscope_mutex* mutex);
static inline texscope_result texscope_mutex_acquire(texscope_mutex* mutex, uint64_t key,
                                                     uint32_t timeout_ms);
/* Acquires it whatever its key, and stores that key for the release. If the caller dies instead,
 * the mutex becomes free with the same key, so an observer can never strand the others. */
static inline texscope_result texscope_mutex_borrow(texscope_mutex* mutex, uint64_t* key,
                                                    uint32_t timeout_ms);
static inline texscope_result texscope_mutex_release(texscope_mutex* mutex, uint64_t key);
/* Makes an abandoned mutex free with key 0. */
static inline texscope_result texscope_mutex_reset(texscope_mutex* mutex);
static inline void texscope_mutex_query(const texscope_mutex* mutex, texscope_mutex_status* status);
static inline void texscope_mutex_close(texscope_mutex* mutex);
