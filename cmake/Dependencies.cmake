find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(LUA REQUIRED IMPORTED_TARGET lua5.4)
pkg_check_modules(HDF5 REQUIRED IMPORTED_TARGET hdf5)
pkg_check_modules(READLINE REQUIRED IMPORTED_TARGET readline)
pkg_check_modules(ENGINE REQUIRED IMPORTED_TARGET gsl libcjson libisal zlib libzstd liblzma)
find_package(BZip2 REQUIRED)
find_library(HEPMC3_LIBRARY HepMC3 REQUIRED)
find_library(FASTJET_LIBRARY fastjet REQUIRED)
find_library(FASTJET_TOOLS_LIBRARY fastjettools REQUIRED)

set(PERIGEE_LIBRARIES PkgConfig::ENGINE BZip2::BZip2 ${HEPMC3_LIBRARY} ${FASTJET_TOOLS_LIBRARY}
  ${FASTJET_LIBRARY} Threads::Threads m ${CMAKE_DL_LIBS})
