/* A user's Direct3D 11 program. It shares no code with the addon but texscope.h.
 *
 *   peer export DXGI_FORMAT MISC_FLAGS [name N | hold | key K | spout N [SDDL] | publish N]
 *     Fills a 64x48 texture with byte i = 7i mod 251, prints its handle and pid, and waits.
 *     SDDL gives the permissions of a Spout sender's record and mutex.
 *   peer receive SPOUT_NAME FILE   Saves a Spout sender's texels.
 *   peer open PUBLISHED_NAME FILE  Saves a published texture's, under its software mutex. */
#define COBJMACROS
#define INITGUID
#include <texscope.h>
/* It needs windows.h first. */
#include <d3d11_1.h>
#include <sddl.h>

#define MUST(condition)                          \
  if (!(condition)) {                            \
    fprintf(stderr, "Failed: %s\n", #condition); \
    exit(1);                                     \
  }
#define AS(object, Interface, name) \
  Interface* name;                  \
  MUST(SUCCEEDED((object)->lpVtbl->QueryInterface(object, &IID_##Interface, (void**)&name)))

enum { WIDTH = 64, HEIGHT = 48, SPOUT_SLOT = 256, SPOUT_SLOTS = 10 };

typedef struct {
  uint32_t handle, width, height, format, usage;
  char program[256];
  uint32_t flags;
} SpoutRecord;

static ID3D11Device* device;
static ID3D11DeviceContext* context;

static SECURITY_ATTRIBUTES security = {sizeof security, NULL, FALSE};

static void* mapping(const char* name, DWORD size) {
  HANDLE section =
      size ? CreateFileMappingA(INVALID_HANDLE_VALUE, &security, PAGE_READWRITE, 0, size, name)
           : OpenFileMappingA(FILE_MAP_WRITE, FALSE, name);
  MUST(section);
  return MapViewOfFile(section, FILE_MAP_WRITE, 0, 0, 0);
}

static void save(ID3D11Texture2D* texture, const char* path) {
  D3D11_TEXTURE2D_DESC d;
  ID3D11Texture2D_GetDesc(texture, &d);
  d.Usage = D3D11_USAGE_STAGING;
  d.CPUAccessFlags = D3D11_CPU_ACCESS_READ;
  d.BindFlags = d.MiscFlags = 0;
  ID3D11Texture2D* copy;
  D3D11_MAPPED_SUBRESOURCE rows;
  MUST(SUCCEEDED(ID3D11Device_CreateTexture2D(device, &d, NULL, &copy)));
  ID3D11DeviceContext_CopySubresourceRegion(context, (ID3D11Resource*)copy, 0, 0, 0, 0,
                                            (ID3D11Resource*)texture, 0, NULL);
  MUST(SUCCEEDED(
      ID3D11DeviceContext_Map(context, (ID3D11Resource*)copy, 0, D3D11_MAP_READ, 0, &rows)));
  FILE* file = fopen(path, "wb");
  MUST(file);
  for (UINT y = 0; y < d.Height; ++y)
    fwrite((char*)rows.pData + y * rows.RowPitch, 4, d.Width, file);
  fclose(file);
}

static void sendToSpout(const char* name, HANDLE handle, uint32_t format) {
  const SpoutRecord record = {HandleToULong(handle), WIDTH, HEIGHT, format, 0, "C:\\peer.exe", 0};
  *(SpoutRecord*)mapping(name, sizeof record) = record;
  char guard[300];
  snprintf(guard, sizeof guard, "%s_SpoutAccessMutex", name);
  MUST(CreateMutexA(&security, FALSE, guard));
  security.lpSecurityDescriptor = NULL;
  char* slot = mapping("SpoutSenderNames", SPOUT_SLOT * SPOUT_SLOTS);
  while (*slot) slot += SPOUT_SLOT;
  strcpy(slot, name);
}

static void receiveFromSpout(const char* name, const char* path) {
  const char* slot = mapping("SpoutSenderNames", 0);
  while (*slot && strcmp(slot, name) != 0) slot += SPOUT_SLOT;
  MUST(*slot);
  const SpoutRecord* record = mapping(name, 0);
  ID3D11Texture2D* texture;
  MUST(SUCCEEDED(ID3D11Device_OpenSharedResource(device, LongToHandle((LONG)record->handle),
                                                 &IID_ID3D11Texture2D, (void**)&texture)));
  char guard[300];
  snprintf(guard, sizeof guard, "%s_SpoutAccessMutex", name);
  HANDLE mutex = OpenMutexA(SYNCHRONIZE, FALSE, guard);
  MUST(WaitForSingleObject(mutex, 30000) == WAIT_OBJECT_0);
  save(texture, path);
  ReleaseMutex(mutex);
  printf("%ux%u format %u, active %s\n", record->width, record->height, record->format,
         (char*)mapping("ActiveSenderName", 0));
}

static void openPublished(const char* name, const char* path) {
  texscope_texture shared;
  texscope_connection connection;
  texscope_mutex mutex;
  ID3D11Texture2D* texture;
  MUST(texscope_open(name, 1000, &shared, &connection) == TEXSCOPE_OK);
  MUST(texscope_mutex_open(name, &mutex) == TEXSCOPE_OK);
  AS(device, ID3D11Device1, recent);
  HANDLE handle = (HANDLE)(intptr_t)shared.handle;
  MUST(SUCCEEDED(
      ID3D11Device1_OpenSharedResource1(recent, handle, &IID_ID3D11Texture2D, (void**)&texture)));
  MUST(CloseHandle(handle));
  MUST(texscope_mutex_acquire(&mutex, 5, 10) == TEXSCOPE_TIMEOUT);
  MUST(texscope_mutex_acquire(&mutex, 0, 30000) == TEXSCOPE_OK);
  save(texture, path);
  printf("holding\n");
  fflush(stdout);
  while (texscope_exporter_alive(&connection)) Sleep(20);
}

static void publish(const char* name, HANDLE handle, int nt) {
  texscope_texture shared = {0};
  texscope_publication* publication;
  shared.handle = (intptr_t)handle;
  shared.handle_type = nt ? 0x8 : 0x10;
  shared.format = 44;
  shared.width = WIDTH;
  shared.height = HEIGHT;
  shared.layout = 1;
  shared.keyed_mutex = TEXSCOPE_SOFTWARE_MUTEX;
  MUST(texscope_publish(name, &shared, &publication) == TEXSCOPE_OK);
  MUST(texscope_publish(name, &shared, &publication) == TEXSCOPE_NAME_IN_USE);
}

static void exportTexture(DXGI_FORMAT format, UINT flags, const char* option, const char* value) {
  static uint8_t texels[WIDTH * HEIGHT * 4];
  for (size_t i = 0; i < sizeof texels; ++i) texels[i] = (uint8_t)(7 * i % 251);
  const D3D11_TEXTURE2D_DESC d = {WIDTH,
                                  HEIGHT,
                                  1,
                                  1,
                                  format,
                                  {1, 0},
                                  D3D11_USAGE_DEFAULT,
                                  D3D11_BIND_SHADER_RESOURCE | D3D11_BIND_RENDER_TARGET,
                                  0,
                                  flags};
  ID3D11Texture2D* texture;
  MUST(SUCCEEDED(ID3D11Device_CreateTexture2D(device, &d, NULL, &texture)));
  AS(texture, IDXGIResource1, resource);
  HANDLE handle;
  wchar_t name[100];
  MultiByteToWideChar(CP_ACP, 0, value, -1, name, 100);
  const int nt = (flags & D3D11_RESOURCE_MISC_SHARED_NTHANDLE) != 0;
  MUST(
      SUCCEEDED(nt ? IDXGIResource1_CreateSharedHandle(
                         resource, NULL, GENERIC_ALL, strcmp(option, "name") ? NULL : name, &handle)
                   : IDXGIResource1_GetSharedHandle(resource, &handle)));
  IDXGIKeyedMutex* mutex = NULL;
  ID3D11Texture2D_QueryInterface(texture, &IID_IDXGIKeyedMutex, (void**)&mutex);
  MUST(!mutex || IDXGIKeyedMutex_AcquireSync(mutex, 0, 0) == S_OK);
  ID3D11DeviceContext_UpdateSubresource(context, (ID3D11Resource*)texture, 0, NULL, texels,
                                        WIDTH * 4, 0);
  /* Reading it back waits for the GPU. */
  save(texture, "NUL");
  if (mutex && strcmp(option, "hold") != 0)
    IDXGIKeyedMutex_ReleaseSync(mutex, strcmp(option, "key") ? 0 : atoi(value));
  if (strcmp(option, "spout") == 0) sendToSpout(value, handle, format);
  if (strcmp(option, "publish") == 0) publish(value, handle, nt);
  printf("Shared texture handle: 0x%p pid %lu\n", handle, GetCurrentProcessId());
  fflush(stdout);
  Sleep(300000);
}

int main(int count, char** words) {
  MUST(count >= 4);
  MUST(count < 7 || ConvertStringSecurityDescriptorToSecurityDescriptorA(
                        words[6], SDDL_REVISION_1, &security.lpSecurityDescriptor, NULL));
  MUST(SUCCEEDED(D3D11CreateDevice(NULL, D3D_DRIVER_TYPE_HARDWARE, NULL, 0, NULL, 0,
                                   D3D11_SDK_VERSION, &device, NULL, &context)));
  if (strcmp(words[1], "receive") == 0) receiveFromSpout(words[2], words[3]);
  if (strcmp(words[1], "open") == 0) openPublished(words[2], words[3]);
  if (strcmp(words[1], "export") == 0) {
    exportTexture(atoi(words[2]), strtoul(words[3], NULL, 0), count > 4 ? words[4] : "",
                  count > 5 ? words[5] : "");
  }
  return 0;
}
