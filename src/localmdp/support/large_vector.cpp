#include "localmdp/support/large_vector.hpp"

#include <sys/mman.h>

#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <new>

namespace localmdp {
namespace {

constexpr std::size_t kHugePage = std::size_t{2} << 20;
#ifdef __SANITIZE_ADDRESS__
constexpr std::size_t kLeastMapped = SIZE_MAX;  // The sanitizer watches only the heap.
#else
constexpr std::size_t kLeastMapped = kHugePage / 4;
#endif

std::size_t in_whole_pages(std::size_t bytes) { return (bytes + kHugePage - 1) & ~(kHugePage - 1); }

/// A huge page must be aligned, so this maps one more and gives back both ends.
void* map_aligned(std::size_t bytes) {
  void* mapped =
      mmap(nullptr, bytes + kHugePage, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  const auto address = reinterpret_cast<std::uintptr_t>(mapped);
  const std::size_t lead = in_whole_pages(address) - address;
  char* block = static_cast<char*>(mapped) + lead;
  if (lead > 0) munmap(mapped, lead);
  munmap(block + bytes, kHugePage - lead);
  madvise(block, bytes, MADV_HUGEPAGE);
  return block;
}

}  // namespace

LargeBlock::~LargeBlock() {
  if (bytes_ < kLeastMapped) {
    std::free(data_);
  } else {
    munmap(data_, bytes_);
  }
}

void LargeBlock::grow(std::size_t bytes) {
  bytes = std::max(bytes, bytes_ + bytes_ / 2);
  void* larger = nullptr;
  if (bytes < kLeastMapped) {
    larger = std::realloc(data_, bytes);
    if (larger == nullptr) throw std::bad_alloc();
  } else {
    bytes = in_whole_pages(bytes);
    larger = map_aligned(bytes);
    if (bytes_ < kLeastMapped) {
      if (bytes_ > 0) std::memcpy(larger, data_, bytes_);
      std::free(data_);
    } else if (mremap(data_, bytes_, bytes, MREMAP_MAYMOVE | MREMAP_FIXED, larger) == MAP_FAILED) {
      munmap(larger, bytes);
      throw std::bad_alloc();
    }
  }
  data_ = larger;
  bytes_ = bytes;
}

}  // namespace localmdp
