"""`python -m limina_kernel install` registers the kernel; Jupyter starts it with `-f FILE`."""

import gc
import sys


def _serve() -> None:
    # Imports make many objects and next to no garbage, so looking for it would only slow them.
    gc.disable()
    from ipykernel.kernelapp import IPKernelApp

    from limina_kernel.kernel import LiminaKernel

    app = IPKernelApp.instance(kernel_class=LiminaKernel)
    app.initialize()
    gc.freeze()
    gc.enable()
    app.start()


if __name__ == "__main__":
    if sys.argv[1:2] in ([], ["install"], ["-h"], ["--help"]):
        from limina_kernel import install

        sys.exit(install.main(sys.argv[1:]))
    _serve()
