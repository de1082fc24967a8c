#include "mocks/sky/healpix_mask.hpp"

#include <chealpix.h>
#include <algorithm>
#include <bit>
#include <cmath>
#include <vector>

#include "core/maths/cosmology.hpp"
#include "core/refuse.hpp"
#include "core/text/parsing.hpp"
#include "core/text/wording.hpp"
#include "tables/binary/fits_header.hpp"
#include "tables/table.hpp"

namespace skypoles {
namespace {

constexpr std::int64_t kFinestSide = std::int64_t{1} << 29;

/// The galactic axes in equatorial coordinates, as the Hipparcos catalogue defines them.
constexpr std::array<Vec3, 3> kGalacticAxes{{{-0.0548755604, -0.8734370902, -0.4838350155},
                                             {0.4941094279, -0.4448296300, 0.7469822445},
                                             {-0.8676661490, -0.1980763734, 0.4559837762}}};

/// What a map's header says.
struct MapLayout {
  std::int64_t side;
  bool is_nested;
  bool is_explicit;
  bool is_galactic;

  explicit MapLayout(const FitsTableHeader& header) {
    const std::string ordering = lower_case(header.value("ORDERING"));
    const double nside = parse_number(header.value("NSIDE")).value_or(0);
    if (!ordering.starts_with("ring") && !ordering.starts_with("nest")) {
      refuse("a HEALPix map needs ORDERING = RING or NESTED in its header");
    }
    side = nside >= 1 && nside <= kFinestSide ? static_cast<std::int64_t>(nside) : 0;
    if (!std::has_single_bit(static_cast<std::uint64_t>(side))) {
      refuse("a HEALPix map's NSIDE must be a power of 2, not {}", excerpt(header.value("NSIDE")));
    }
    const std::string frame = lower_case(header.value("COORDSYS"));
    is_nested = ordering.starts_with("nest");
    is_explicit = lower_case(header.value("INDXSCHM")) == "explicit";
    is_galactic = frame.starts_with('g');
    if (!is_galactic && frame.find_first_of("cq") != 0 && !frame.starts_with("eq") &&
        !frame.empty()) {
      refuse("the map's COORDSYS is {}, and must be equatorial (C) or galactic (G)",
             excerpt(frame));
    }
  }

  [[nodiscard]] std::int64_t pixels() const { return 12 * side * side; }
};

class HealpixMask final : public Footprint {
 public:
  HealpixMask(const MapLayout& layout, Table& table) : layout_(layout) {
    const int column = layout.is_explicit ? 1 : 0;
    const Index width = count_of(table.columns()) > column ? table.columns()[column].width : 0;
    if (width == 0 || table.columns()[0].width != width) {
      refuse("its first column(s) do not hold a HEALPix map");
    }
    std::vector<Cell> cells;
    for (Index i = 0; i < (column + 1) * width; ++i) {
      cells.push_back({column - static_cast<int>(i / width), i % width});
    }
    table.start(cells, {});
    if (const Index count = *table.rows() * width;
        !layout.is_explicit && count != layout.pixels()) {
      refuse("the map has {} values, and its NSIDE makes {} pixels", count, layout.pixels());
    }
    Index next = 0;
    for (Block block; table.read(block) > 0;) {
      for (Index i = 0; i < count_of(block[0]) * width; ++i, ++next) {
        add(layout.is_explicit ? block[width + i % width][i / width] : static_cast<double>(next),
            block[i % width][i / width]);
      }
    }
    accumulate();
  }

  [[nodiscard]] SkyPlace draw(RandomStream& random) const override {
    const auto pixel = std::ranges::lower_bound(pixels_, random.uniform() * pixels_.back().value,
                                                {}, &Pixel::value);
    // A pixel's children follow each other in the nested order.
    const auto children = static_cast<std::uint64_t>(square(kFinestSide / layout_.side));
    Vec3 direction{};
    pix2vec_nest64(kFinestSide,
                   static_cast<std::int64_t>(pixel->nested * children + random() % children),
                   direction.data());
    if (layout_.is_galactic) {
      direction = plus(plus(scaled(kGalacticAxes[0], direction[0]), kGalacticAxes[1], direction[1]),
                       kGalacticAxes[2], direction[2]);
    }
    const Vec3 sky = cartesian_to_sky(direction);
    return {sky[0], sky[1]};
  }

  [[nodiscard]] bool covers(const SkyPlace& place) const override {
    Vec3 direction = sky_to_cartesian(place[0], place[1], 1);
    if (layout_.is_galactic) {
      direction = {dot(kGalacticAxes[0], direction), dot(kGalacticAxes[1], direction),
                   dot(kGalacticAxes[2], direction)};
    }
    std::int64_t nested = 0;
    vec2pix_nest64(layout_.side, direction.data(), &nested);
    return std::ranges::binary_search(pixels_, nested, {}, &Pixel::nested);
  }

 private:
  struct Pixel {
    std::int64_t nested;
    double value;  ///< In the end, with those of all the pixels before it
  };

  void add(double number, double value) {
    constexpr double kUnseen = HEALPIX_NULLVAL / 2;
    if (!(number >= 0 && number < static_cast<double>(layout_.pixels()))) {
      refuse("the map has no pixel {}", number);
    }
    if (std::isnan(value) || value == 0 || value < kUnseen) return;
    if (value < 0 || std::isinf(value)) {
      refuse("pixel {} has the value {}, which is no completeness", number, value);
    }
    auto nested = static_cast<std::int64_t>(number);
    if (!layout_.is_nested) ring2nest64(layout_.side, nested, &nested);
    pixels_.push_back({nested, value});
  }

  void accumulate() {
    if (pixels_.empty()) refuse("no pixel of the map is above 0");
    std::ranges::sort(pixels_, {}, &Pixel::nested);
    for (std::size_t i = 1; i < pixels_.size(); ++i) {
      if (pixels_[i].nested == pixels_[i - 1].nested) refuse("the map names a pixel twice");
      pixels_[i].value += pixels_[i - 1].value;
    }
  }

  MapLayout layout_;
  std::vector<Pixel> pixels_;  ///< Those above 0
};

}  // namespace

std::unique_ptr<Footprint> read_healpix_mask(const std::filesystem::path& path) {
  try {
    const auto table = open_table(path, "");
    if (table->format() != "FITS") {
      refuse("a HEALPix map must be a FITS table, as healpy's write_map makes");
    }
    InputFile file(path);
    return std::make_unique<HealpixMask>(MapLayout(find_fits_table(file, "")), *table);
  } catch (const std::runtime_error& error) {
    refuse("{}: {}", path.string(), error.what());
  }
}

}  // namespace skypoles
