# meniscus_network(NAME SOURCE libs...) builds NAME.so, a module that is loaded on demand.
function(meniscus_network name source)
  add_library(meniscus_${name} MODULE ${source})
  target_include_directories(meniscus_${name} PRIVATE ${PROJECT_SOURCE_DIR}/src)
  target_link_libraries(meniscus_${name} PRIVATE ${ARGN})
  set_target_properties(meniscus_${name} PROPERTIES PREFIX "" OUTPUT_NAME ${name}
                        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/libexec/meniscus)
  install(TARGETS meniscus_${name} DESTINATION libexec/meniscus)
  add_dependencies(commands meniscus_${name})
endfunction()

if(MENISCUS_ONNXRUNTIME)
  meniscus_network(onnx onnx_runtime.cpp opencv_imgproc ${ONNXRUNTIME_LIBRARY})
  target_include_directories(meniscus_onnx SYSTEM PRIVATE ${ONNXRUNTIME_HEADERS})
else()
  find_library(ONNX_PROTO_LIBRARY onnx_proto REQUIRED)
  find_library(PROTOBUF_LIBRARY protobuf REQUIRED)
  meniscus_network(onnx onnx_opencv.cpp opencv_imgproc opencv_dnn ${ONNX_PROTO_LIBRARY}
                   ${PROTOBUF_LIBRARY})
  target_compile_definitions(meniscus_onnx PRIVATE ONNX_ML=1 ONNX_NAMESPACE=onnx)
endif()

if(MENISCUS_TORCH)
  meniscus_network(torchscript torchscript.cpp libtorch)
  set_target_properties(meniscus_torchscript PROPERTIES CXX_STANDARD ${TORCH_CXX_STANDARD})
endif()
