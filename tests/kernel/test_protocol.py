"""Jupyter's own checks of a kernel's messages."""

import jupyter_kernel_test


class TestProtocol(jupyter_kernel_test.KernelTests):
    kernel_name = "limina"
    language_name = "stata"
    file_extension = ".do"
    code_hello_world = 'display "hello, world"'
    code_stderr = "%%python\nimport sys\nprint('oops', file=sys.stderr)"
    code_generate_error = "nonsense"
    code_inspect_sample = "metobit"
    code_page_something = "%%python\nlen?"
    code_clear_output = "%%python\nfrom IPython.display import clear_output\nclear_output()"
    code_execute_result = ({"code": "%%python\n6 * 7", "result": "42"},)
    code_display_data = (
        {"code": "sysuse nlswork, clear\nsummarize age", "mime": "text/html"},
        {"code": "histogram age", "mime": "image/png"},
    )
    completion_samples = ({"text": "metob", "matches": {"metobit"}},)
    complete_code_samples = ("display 1", "%%python\nx = 1\n")
    incomplete_code_samples = ("forvalues i = 1/2 {", "%%python\nx = 1")
    invalid_code_samples = ("}",)
    # Jupyter's check wants a result stored with each cell; test_kernel.py has one for the history.
    test_history = None
