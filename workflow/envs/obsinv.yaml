# The jobs' libraries, for `--software-deployment-method conda`. obsinv itself comes from beside the Snakefile.
channels:
  - conda-forge
dependencies:
  - python >=3.11
  - jinja2 >=3.1
  - joblib >=1.5
  - matplotlib-base >=3.10
  - numba >=0.61,<0.69
  - numpy >=2.0
  - openpyxl >=3.1
  - pandas >=3.0
  - psutil >=6
  - pyarrow >=18
  - pydantic >=2.11
  - pyyaml >=6
  - scipy >=1.15
  - xlrd >=2.0.2
