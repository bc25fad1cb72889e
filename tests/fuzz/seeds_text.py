from support.recordings import lvm, lvm_segment, signals


def lvm_files():
    table = signals(5, 2)
    texts = [lvm(lvm_segment(table, x=x), "***Start_Special***\n1\n***End_Special***\n",
                 lvm_segment(table, start_s=start_s, x=x), x=x)
             for x, start_s in [("One", 0), ("No", 0.5), ("Multi", 0.005)]]
    return [*texts, texts[0].replace(".", ",")]


def seeds(programs):
    rows = "".join(f"{i / 1000:g};{i * 1.25 - 7:g};{i * i}\n" for i in range(12) if i != 8)
    cycle = "Time;Fx;Fy\ns;N;kN\n" + rows
    tables = [rows, "# fs = 1 kHz\nt [s];Fx (kN);\"Fy in mV\"\n" + rows + "0.012;NaN;\nSum;1",
              f"DynoWare;3\nSampling rate [Hz]:;1000\nCycle No:;1\n{cycle}Cycle No:;2\n{cycle}"]
    texts = [table.replace(".", mark).replace(";", separator) for table in tables
             for separator, mark in [";,", ",.", ",,", "\t.", " ."]]
    headers = ['X,CH1,Start,Increment,\nSequence,Volt,-1e-3,1e-5\n0,942.6m,\n1,1.5k,\n2,3.5,\n',
               '"Time\n[ms]",Fx (in kN) a,Time,Fy\n2,1.5,0,2\n3,1.5,1,2\n4,1.5,2,2\n',
               "Unit: kg\nStamp;Fx-kN;Fy (ai0)\n" + "".join(
                   f"1.3.26 23:59:59,99{i};1,5;2\n" for i in range(6, 10)) + "0:00:00,000;1;2\n",
               "Fx,Fy,t_x,t_y\n" + "".join(f"1.5,2,0.00{i},0.00{i + 2}\n" for i in range(6))]
    texts += headers + lvm_files()
    return [text.encode() for text in texts] + [tables[1].encode("utf-16")]
