#include "localmdp/support/large_vector.hpp"

#include <sys/mman.h>

#include <cstdint>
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

}  // namespace

void* allocate_large(std::size_t bytes) {
  if (bytes < kLeastMapped) return ::operator new(bytes);
  const std::size_t size = in_whole_pages(bytes);
  void* mapped =
      mmap(nullptr, size + kHugePage, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  // A huge page must be aligned: give back what lies before and after the aligned part.
  const auto address = reinterpret_cast<std::uintptr_t>(mapped);
  const std::size_t lead = in_whole_pages(address) - address;
  char* block = static_cast<char*>(mapped) + lead;
  if (lead > 0) munmap(mapped, lead);
  munmap(block + size, kHugePage - lead);
  madvise(block, size, MADV_HUGEPAGE);
  return block;
}

void free_large(void* block, std::size_t bytes) noexcept {
  if (bytes < kLeastMapped) return ::operator delete(block);
  munmap(block, in_whole_pages(bytes));
}

}  // namespace localmdp
