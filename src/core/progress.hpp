#pragma once

#include <fmt/format.h>

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "core/arithmetic.hpp"
#include "skypoles/core/observer.hpp"

namespace skypoles {

inline void warn_of(const Observer& observer, const std::vector<std::string>& doubts) {
  if (!observer.warning) return;
  for (const std::string& doubt : doubts) observer.warning(doubt);
}

inline void take_note(const Observer& observer, std::string_view note) {
  if (observer.note) observer.note(note);
}

template <class... Arguments>
void warn_that(const Observer& observer, fmt::format_string<Arguments...> text,
               Arguments&&... arguments) {
  warn_of(observer, {fmt::format(text, std::forward<Arguments>(arguments)...)});
}

template <class... Arguments>
void note_that(const Observer& observer, fmt::format_string<Arguments...> text,
               Arguments&&... arguments) {
  take_note(observer, fmt::format(text, std::forward<Arguments>(arguments)...));
}

/// One task's progress, or a part of it, on its way to an observer that must outlive it.
class Progress {
 public:
  /// Reports to nobody.
  Progress() = default;
  Progress(const Observer& observer, std::string task)
      : observer_(&observer),
        task_(std::move(task)),
        was_stopped_(observer.should_stop ? std::make_shared<bool>() : nullptr) {
    report(0);
  }

  void report(double fraction) const {
    if (observer_ == nullptr || !observer_->progress) return;
    observer_->progress(task_, fraction >= 1 ? end_ : at(fraction));
  }

  [[nodiscard]] bool can_be_stopped() const { return was_stopped_ != nullptr; }
  /// On this rank. Whoever cuts work short for it must then pass a checkpoint. It stays true for
  /// all parts of the task, so that such work can never pass for whole.
  [[nodiscard]] bool should_stop() const {
    if (can_be_stopped() && !*was_stopped_) *was_stopped_ = observer_->should_stop();
    return can_be_stopped() && *was_stopped_;
  }

  /// The stretch of this task between two fractions.
  [[nodiscard]] Progress part(double from, double to) const {
    Progress inner = *this;
    inner.begin_ = at(from);
    inner.end_ = to >= 1 ? end_ : at(to);
    return inner;
  }
  /// Step `index` of `count` equal ones.
  [[nodiscard]] Progress step(Index index, Index count) const {
    return part(fraction_of(index, count), fraction_of(index + 1, count));
  }

 private:
  [[nodiscard]] double at(double fraction) const { return begin_ + fraction * (end_ - begin_); }

  const Observer* observer_ = nullptr;
  std::string task_;
  std::shared_ptr<bool> was_stopped_;
  double begin_ = 0;
  double end_ = 1;
};

}  // namespace skypoles
