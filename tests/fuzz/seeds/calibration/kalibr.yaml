cam0: &a
  camera_model: pinhole
  intrinsics: [9, 9, 4, 3]
  resolution: [8, 6]
  distortion_model: radtan
  distortion_coeffs: [0, 0, 0, 0]
  T_cn_cnm1: [[1, 0, 0, 0.1], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
cam1: *a
