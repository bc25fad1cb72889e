def seeds(programs):
    rows = "".join(f"{hz}\t1.5e-1\t-0.{hz}\n" for hz in range(9))
    german = "Hz;Re;Im\n" + rows.replace("\t", ";").replace(".", ",")
    return [rows.encode(), german.encode("utf-16")]
