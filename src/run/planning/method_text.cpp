#include "run/planning/method_text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <array>
#include <cmath>

#include "fft/transform.hpp"

namespace skypoles {

namespace {

std::string describe_kernel(const Mesh& mesh) {
  std::string text =
      fmt::format("a kernel of {} cells on {}", mesh.order, fmt::join(mesh.size, " x "));
  if (mesh.margin() > 0) text += fmt::format(", and a filter that reaches {}", mesh.margin());
  if (mesh.near == 0) return text;
  return text + (std::isinf(mesh.near)
                     ? "; every object has its own harmonics"
                     : fmt::format("; own harmonics within {:.3g} Mpc/h", mesh.near));
}

}  // namespace

std::vector<std::string> describe_method(const Geometry& geometry) {
  if (geometry.meshes.empty()) return {};
  const char* precision = geometry.is_single_precision ? "single" : "double";
  const Mesh& mesh = geometry.meshes[0];
  std::vector lines{
      mesh.kernel
          ? fmt::format("for accuracy = {:g}, in {} precision", geometry.accuracy, precision)
          : fmt::format("{} on {} grid(s), in {} precision",
                        std::array{"ngp", "cic", "tsc", "pcs"}[mesh.order - 1], mesh.interlacing,
                        precision)};
  for (std::size_t i = 0; i < geometry.meshes.size() && mesh.kernel; ++i) {
    lines.push_back(fmt::format("{}: {}", "FGH"[i], describe_kernel(geometry.meshes[i])));
  }
  lines.push_back("transform = " + name_of(mesh.transform));
  return lines;
}

}  // namespace skypoles
