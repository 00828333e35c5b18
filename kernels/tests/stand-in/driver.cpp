// The part of the CUDA driver's interface that the back end uses.
//
// STAND_IN_DEVICES lists the devices, by how each behaves (the default is one that is "sound"):
//   sound     never fails
//   small     has 256 KiB of memory, though it reports more
//   flaky     fails one call now and then, at ever later points, and then works again
//   dying:N   fails its Nth launch and every call after it
//   corrupt   damages what some kernels write
//   old       has too low a compute capability

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <map>
#include <mutex>
#include <sstream>
#include <string>
#include <vector>

#include "stand_in.h"

namespace {

enum Status {
  SUCCESS = 0,
  INVALID_VALUE = 1,
  OUT_OF_MEMORY = 2,
  NO_DEVICE = 100,
  INVALID_DEVICE = 101,
  INVALID_IMAGE = 200,
  INVALID_CONTEXT = 201,
  NOT_FOUND = 500,
  ILLEGAL_ADDRESS = 700,
  LAUNCH_FAILED = 719,
  UNKNOWN = 999,
};

constexpr size_t REPORTED_BYTES = size_t(4) << 30;
constexpr size_t SMALL_BYTES = 256 << 10;

struct Device {
  std::string behaviour;
  size_t used = 0;
  long launches = 0, calls = 0, next_failure = 1;
  // As on a GPU, a kernel's fault is reported by the calls after it, for good.
  Status sticky = SUCCESS;

  bool is(const char* name) const { return behaviour.rfind(name, 0) == 0; }
};

struct Download {
  void* to;
  std::vector<char> bytes;
};

std::vector<Device> list_devices() {
  const char* setting = std::getenv("STAND_IN_DEVICES");
  std::istringstream names(setting ? setting : "sound");
  std::vector<Device> listed;
  for (std::string name; std::getline(names, name, ',');) listed.push_back({name});
  return listed;
}

std::mutex lock;
std::vector<Device> devices = list_devices();
std::map<uintptr_t, Device*> owners;
thread_local Device* current;
// Copies to main memory land only at a synchronisation, so that a missing one shows.
thread_local std::vector<Download> downloads;

template <typename Work>
Status in_context(Work work) {
  std::lock_guard<std::mutex> guard(lock);
  if (!current) return INVALID_CONTEXT;
  return current->sticky != SUCCESS ? current->sticky : work();
}

// For the calls that queue work or take memory.
template <typename Work>
Status fallible(Work work) {
  return in_context([&] {
    if (current->is("flaky") && ++current->calls == current->next_failure) {
      current->calls = 0;
      current->next_failure += 1 + current->next_failure / 16;
      return UNKNOWN;
    }
    return work();
  });
}

Status take_memory(uintptr_t* address, size_t bytes, bool on_device) {
  return fallible([&] {
    if (bytes == 0) return INVALID_VALUE;
    size_t capacity = current->is("small") ? SMALL_BYTES : REPORTED_BYTES;
    if (on_device && current->used + bytes > capacity) return OUT_OF_MEMORY;
    if (!(*address = allocate(bytes))) return OUT_OF_MEMORY;
    if (on_device) (owners[*address] = current)->used += bytes;
    return SUCCESS;
  });
}

Status free_memory(uintptr_t address) {
  std::lock_guard<std::mutex> guard(lock);
  size_t bytes = release(address);
  if (auto owner = owners.extract(address)) owner.mapped()->used -= bytes;
  if (bytes == 0) {
    std::fprintf(stderr, "stand-in: memory was freed twice, or never allocated\n");
    std::abort();
  }
  return SUCCESS;
}

Status copy(void* to, const void* from, size_t bytes, bool is_valid) {
  if (is_valid) std::memcpy(to, from, bytes);
  return is_valid ? SUCCESS : INVALID_VALUE;
}

}  // namespace

#pragma GCC visibility push(default)
extern "C" {

Status cuInit(unsigned) { return devices.empty() ? NO_DEVICE : SUCCESS; }
Status cuDriverGetVersion(int* version) { return *version = 12090, SUCCESS; }
Status cuDeviceGetCount(int* count) { return *count = int(devices.size()), SUCCESS; }
Status cuDeviceTotalMem_v2(size_t* bytes, int) { return *bytes = REPORTED_BYTES, SUCCESS; }

Status cuDeviceGet(int* device, int ordinal) {
  *device = ordinal;
  return size_t(ordinal) < devices.size() ? SUCCESS : INVALID_DEVICE;
}

Status cuDeviceGetName(char* name, int len, int device) {
  std::snprintf(name, len, "stand-in, not a GPU (%s)", devices[device].behaviour.c_str());
  return SUCCESS;
}

Status cuDeviceGetAttribute(int* value, int attribute, int device) {
  enum { MULTIPROCESSORS = 16, CAPABILITY_MAJOR = 75, CAPABILITY_MINOR = 76 };
  switch (attribute) {
    // So few that small inputs already make the grid-stride loops go round.
    case MULTIPROCESSORS: return *value = 1, SUCCESS;
    case CAPABILITY_MAJOR: return *value = devices[device].is("old") ? 6 : 8, SUCCESS;
    case CAPABILITY_MINOR: return *value = 0, SUCCESS;
    default: return INVALID_VALUE;
  }
}

Status cuDevicePrimaryCtxRetain(Device** context, int device) { return *context = &devices[device], SUCCESS; }
Status cuDevicePrimaryCtxRelease_v2(int) { return SUCCESS; }
Status cuCtxSetCurrent(Device* context) { return current = context, SUCCESS; }
Status cuStreamCreate(void** stream, unsigned) { return in_context([&] { return *stream = current, SUCCESS; }); }
Status cuStreamDestroy_v2(void*) { return SUCCESS; }

Status cuStreamSynchronize(void*) {
  std::vector<Download> due = std::move(downloads);
  downloads.clear();
  return fallible([&] {
    for (Download& download : due) std::memcpy(download.to, download.bytes.data(), download.bytes.size());
    return SUCCESS;
  });
}

Status cuModuleLoadData(void** module, const char* image) {
  *module = &devices;
  return in_context([&] { return std::memcmp(image, "\177ELF", 4) == 0 ? SUCCESS : INVALID_IMAGE; });
}

Status cuModuleUnload(void*) { return SUCCESS; }

Status cuModuleGetFunction(const Kernel** function, void*, const char* name) {
  return (*function = find_kernel(name)) ? SUCCESS : NOT_FOUND;
}

Status cuMemAlloc_v2(uintptr_t* address, size_t bytes) { return take_memory(address, bytes, true); }
Status cuMemAllocManaged(uintptr_t* address, size_t bytes, unsigned) { return take_memory(address, bytes, false); }
Status cuMemHostAlloc(uintptr_t* address, size_t bytes, unsigned) { return take_memory(address, bytes, false); }
Status cuMemHostGetDevicePointer_v2(uintptr_t* address, uintptr_t host, unsigned) { return *address = host, SUCCESS; }
Status cuMemFree_v2(uintptr_t address) { return free_memory(address); }
Status cuMemFreeHost(uintptr_t address) { return free_memory(address); }

Status cuMemsetD8Async(uintptr_t address, unsigned char value, size_t bytes, void*) {
  return fallible([&] { return is_allocated(address, bytes) ? (std::memset((void*)address, value, bytes), SUCCESS) : INVALID_VALUE; });
}

Status cuMemcpyHtoDAsync_v2(uintptr_t to, const void* from, size_t bytes, void*) {
  return fallible([&] { return copy((void*)to, from, bytes, is_allocated(to, bytes)); });
}

Status cuMemcpyDtoDAsync_v2(uintptr_t to, uintptr_t from, size_t bytes, void*) {
  return fallible([&] { return copy((void*)to, (void*)from, bytes, is_allocated(to, bytes) && is_allocated(from, bytes)); });
}

Status cuMemcpyDtoHAsync_v2(void* to, uintptr_t from, size_t bytes, void*) {
  return fallible([&] {
    if (!is_allocated(from, bytes)) return INVALID_VALUE;
    downloads.push_back({to, std::vector<char>((char*)from, (char*)from + bytes)});
    return SUCCESS;
  });
}

Status cuLaunchKernel(const Kernel* kernel, unsigned blocks, unsigned, unsigned, unsigned threads, unsigned, unsigned,
                      unsigned, void*, void** arguments, void**) {
  return fallible([&] {
    if (current->is("dying:") && ++current->launches == std::atol(current->behaviour.c_str() + std::strlen("dying:"))) {
      current->sticky = LAUNCH_FAILED;
    } else if (const char* fault = run_grid(*kernel, blocks, threads, arguments)) {
      std::fprintf(stderr, "stand-in: in %s, %s\n", kernel->name, fault);
      current->sticky = ILLEGAL_ADDRESS;
    } else if (current->is("corrupt") && std::strcmp(kernel->name, "segmented_reduce") == 0) {
      **(uint64_t**)arguments[0] += 1;
    }
    return SUCCESS;
  });
}

}  // extern "C"
#pragma GCC visibility pop
