# meniscus_network(NAME libs...) builds NAME.cpp as a module that is loaded on demand.
function(meniscus_network name)
  add_library(meniscus_${name} MODULE ${name}.cpp)
  target_include_directories(meniscus_${name} PRIVATE ${PROJECT_SOURCE_DIR}/src)
  target_link_libraries(meniscus_${name} PRIVATE ${ARGN})
  set_target_properties(meniscus_${name} PROPERTIES PREFIX "" OUTPUT_NAME ${name}
                        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/libexec/meniscus)
  install(TARGETS meniscus_${name} DESTINATION libexec/meniscus)
endfunction()

find_library(ONNX_PROTO_LIBRARY onnx_proto REQUIRED)
find_library(PROTOBUF_LIBRARY protobuf REQUIRED)
meniscus_network(onnx opencv_imgproc opencv_dnn ${ONNX_PROTO_LIBRARY} ${PROTOBUF_LIBRARY})
target_compile_definitions(meniscus_onnx PRIVATE ONNX_ML=1 ONNX_NAMESPACE=onnx)

find_library(TORCH_CPU_LIBRARY torch_cpu REQUIRED)
find_library(C10_LIBRARY c10 REQUIRED)
meniscus_network(torchscript ${TORCH_CPU_LIBRARY} ${C10_LIBRARY})
target_compile_options(meniscus_torchscript PRIVATE -O0)  # the work is all inside LibTorch
# Clang, and so clang-tidy, cannot read LibTorch 1.13's headers as C++20.
set_target_properties(meniscus_torchscript PROPERTIES CXX_STANDARD 17)
