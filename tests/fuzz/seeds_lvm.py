from support.recordings import lvm, lvm_segment, signals


def seeds(programs):
    table = signals(5, 2)
    texts = [lvm(lvm_segment(table, x=x), "***Start_Special***\n1\n***End_Special***\n",
                 lvm_segment(table, start_s=start_s, x=x), x=x)
             for x, start_s in [("One", 0), ("No", 0.5), ("Multi", 0.005)]]
    return [text.encode() for text in [*texts, texts[0].replace(".", ",")]]
