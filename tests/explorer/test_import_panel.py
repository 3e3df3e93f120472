from mtdash.explorer.import_panel import ImportPanel
from mtdash.widgets.page import Page

TABLE = b"gene,pvalue,baseMean\na,0.01,5\nb,0.5,7\nc,0.9,2\n"


def test_the_file_before_cannot_be_analysed_while_another_is_on_its_way():
    loaded = []
    panel = ImportPanel(
        Page(), loaded.append, lambda: None, lambda: None, loaded.append, loaded.append
    )

    def say(kind, name, *buffers):
        files = [{"name": name, "size": len(TABLE)}]
        panel._drop._receive(None, {"kind": kind, "transfer": name, "files": files}, buffers)
        panel._accept.click()
        return loaded.pop().origin.name if loaded else None

    assert say("offer", "first.csv") is None
    assert say("chunk", "first.csv", TABLE) == "first.csv"
    assert say("offer", "second.csv") is None
    assert say("cancel", "second.csv") == "first.csv"
    assert say("offer", "third.csv") is None
    assert say("chunk", "third.csv", TABLE) == "third.csv"
