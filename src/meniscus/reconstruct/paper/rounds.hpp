#pragma once

namespace meniscus::paper {

/// How `paper-warm` goes on past `outer_iterations` rounds. docs/paper.md has the tuning.
struct WarmOptions {
  int max_rounds = 20;  ///< In one pass over a frame. It bounds the cost of a splash.
  int patience = 3;     ///< It gives up after so many rounds without a better 2D IoU.
  /// A round adds this share of the particles that the masks' area calls for, and at least one.
  float batch_share = 0.4F;
  /// The first frame with liquid is fitted so often, for the liquid to fill and sink.
  int first_passes = 10;
};

/// Tells whether a frame's fit still gains from more rounds.
class Progress {
 public:
  explicit Progress(int patience) : patience_(patience) {}

  void note(double iou) {
    ++idle_rounds_;
    if (iou < best_iou_ + kLeastGain) return;
    best_iou_ = iou;
    idle_rounds_ = 0;
  }
  bool has_stalled() const { return idle_rounds_ >= patience_; }

 private:
  static constexpr double kLeastGain = 0.002;  ///< About the 2D IoU's noise from round to round.

  int patience_;
  int idle_rounds_ = 0;
  double best_iou_ = 0;
};

}  // namespace meniscus::paper
