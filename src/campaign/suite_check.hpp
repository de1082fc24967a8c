#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "core/fingerprint.hpp"
#include "run/keys/request.hpp"

namespace skypoles {

/// What a result says about where it came from.
struct SuiteMember {
  std::string name;
  std::string config;
  Digest data_digest;
  Digest randoms_digest;
  std::vector<double> randoms_summary;
  Fingerprint::Marks data_marks;  ///< Those of whole catalogues
};

/// As text for another rank, and back.
std::string packed(std::span<const SuiteMember> members);
std::vector<SuiteMember> members_in(const std::string& text);

/// Looks for signs that some results are not those of one suite of mocks, measured in one way.
class SuiteCheck {
 public:
  void add(const SuiteMember& member);

  /// Warnings. Refuses results whose shared randoms were replaced.
  [[nodiscard]] std::vector<std::string> doubts() const;

 private:
  /// The results that have something in common.
  struct Party {
    std::string first;
    std::size_t count = 0;
    std::string randoms_files{};
    std::vector<double> randoms_summary{};
  };

  [[nodiscard]] std::string doubt_about_randoms() const;
  [[nodiscard]] std::string doubt_about_folders() const;

  std::vector<OptionSpec> specs_ = request_option_specs();
  std::string first_config_;
  std::size_t members_ = 0;
  std::string other_settings_;
  std::string repeated_mock_;
  std::map<Digest, std::string> names_by_data_;
  std::map<Digest, Party> by_randoms_;
  std::map<std::string, Party> by_folder_;
};

}  // namespace skypoles
