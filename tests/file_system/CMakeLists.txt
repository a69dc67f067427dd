add_library(file_system_mock MODULE mock.cpp)
