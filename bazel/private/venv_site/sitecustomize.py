"""Python reads no .pth files in a folder on PYTHONPATH, and some packages need theirs read."""

import os
import site

site.addsitedir(os.environ["WHEELPACK_VENV"])
