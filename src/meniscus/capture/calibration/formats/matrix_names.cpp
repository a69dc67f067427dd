#include "meniscus/capture/calibration/formats/matrix_names.hpp"

#include <algorithm>
#include <cctype>
#include <vector>

#include "meniscus/text/text.hpp"

namespace meniscus::capture {
namespace {

using Role = MatrixName::Role;

bool among(std::string_view word, std::string_view list) {
  const std::vector<std::string_view> words = words_of(list);
  return std::find(words.begin(), words.end(), word) != words.end();
}

bool holds_any(std::string_view text, std::string_view list) {
  const std::vector<std::string_view> words = words_of(list);
  return std::any_of(words.begin(), words.end(),
                     [&](std::string_view word) { return text.find(word) != std::string::npos; });
}

/// Lower case, with a space at punctuation, at a camel's hump and around digits.
std::string spaced(const std::string& name) {
  std::string text;
  unsigned char last = ' ';
  for (const unsigned char c : name) {
    if ((std::islower(last) && std::isupper(c)) || !std::isdigit(last) != !std::isdigit(c)) {
      text += ' ';
    }
    text += std::isalnum(c) ? static_cast<char>(std::tolower(c)) : ' ';
    last = c;
  }
  return text;
}

bool remove_first(std::string& text, std::string_view part) {
  const std::size_t at = text.find(part);
  if (at != std::string::npos) text.replace(at, part.size(), " ");
  return at != std::string::npos;
}

Role role_of(const std::vector<std::string_view>& words) {
  std::string all, core;
  for (const std::string_view word : words) {
    all += word;
    if (!among(word, "calib calibration camera cam stereo matrix mat vector vec image img to")) {
      core += word;
    }
  }
  if (holds_any(all, "new optimal error std roi board pattern handeye vecs")) return Role::none;
  if (among(core, "model distortionmodel fisheye fisheyemodel")) return Role::model;
  if (among(core, "width imagewidth")) return Role::width;
  if (among(core, "height imageheight")) return Role::height;
  if (among(core, "size imagesize imgsize framesize resolution shape dim")) return Role::size;
  if (among(core, "d dc kc dist distcoef") || holds_any(all, "distort distcoef")) {
    return Role::distortion;
  }
  if (among(core, "k m cm kk mtx") || holds_any(all, "intrinsic cameramat cammat")) {
    return Role::camera_matrix;
  }
  if (among(core, "p proj projection")) return Role::projection;
  if (among(core, "rect rectification")) return Role::rectification;
  if (among(core, "r om rot rvec rotation rotationmatrix")) return Role::rotation;
  if (among(core, "t trans tvec translation translationvector")) return Role::translation;
  if (among(core, "extrinsic extrinsics rt transform")) return Role::transform;
  return Role::none;
}

}  // namespace

MatrixName recognise(const std::string& name) {
  MatrixName result;
  std::string text = " " + spaced(name) + " ";
  const bool left = remove_first(text, "left"), right = remove_first(text, "right");
  result.directed = (left && right) || remove_first(text, " r 2 l ") ||
                    remove_first(text, " l 2 r ") || remove_first(text, " lr ") ||
                    remove_first(text, " rl ");
  if (left != right) result.side = left ? 0 : 1;

  std::vector<std::string_view> words = words_of(text);
  std::erase_if(words, [&](std::string_view word) {
    const bool digits = word[0] >= '0' && word[0] <= '9';
    if (digits && word.size() == 1 && !result.directed) result.number = word[0] - '0';
    return digits;
  });
  if (!result.side && words.size() > 1 && among(words.back(), "l r") &&
      !among(words[words.size() - 2], "stereo calib extrinsic extrinsics")) {
    result.side = words.back() == "l" ? 0 : 1;
    words.pop_back();
  }
  result.role = role_of(words);
  // ZED's tool marks a fisheye's terms in their name: D_LEFT_FE.
  std::vector<std::string_view> unmarked = words;
  if (std::erase_if(unmarked, [](std::string_view word) { return among(word, "fe fisheye"); }) >
          0 &&
      role_of(unmarked) == Role::distortion) {
    result.role = Role::fisheye_distortion;
  }
  // "Kl", "Dr" and "mtxr" have no break before the side.
  if (!result.side && words.size() == 1 && words[0].size() > 1 &&
      (words[0].ends_with('l') || words[0].ends_with('r')) &&
      !among(words[0], "model distortionmodel translationvector")) {
    const Role shorter = role_of({words[0].substr(0, words[0].size() - 1)});
    if (shorter != Role::none) {
      result.role = shorter;
      result.side = words[0].ends_with('l') ? 0 : 1;
    }
  }
  if (result.role == Role::none && result.directed) result.role = Role::transform;
  return result;
}

}  // namespace meniscus::capture
