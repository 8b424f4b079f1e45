"""`python -m limina_kernel install` registers the kernel; Jupyter starts it with `-f FILE`."""

import sys

from ipykernel.kernelapp import IPKernelApp

from limina_kernel import install
from limina_kernel.kernel import LiminaKernel

if __name__ == "__main__":
    if sys.argv[1:2] in ([], ["install"], ["-h"], ["--help"]):
        sys.exit(install.main(sys.argv[1:]))
    IPKernelApp.launch_instance(kernel_class=LiminaKernel)
