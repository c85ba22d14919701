# All that gr-dfrc needs, from conda-forge. docs/install.md says how to build in it.
name: dfrc
channels:
  - conda-forge
  - nodefaults
dependencies:
  - gnuradio-core=3.10
  - gnuradio-grc
  - gnuradio-qtgui
  - gnuradio-uhd
  - h5py
  - matplotlib-base
  - pyyaml
  - scipy
  - threadpoolctl
  - tqdm
  # To build
  - c-compiler
  - cmake
  - cxx-compiler
  - fftw
  - gmp
  - isa-l
  - libboost-devel
  - libcorrect
  - liblapacke
  - make
  - openblas  # has lapacke.h
  - pkg-config
  - pybind11
  - volk
