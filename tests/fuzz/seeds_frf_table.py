def seeds(programs):
    rows = "".join(f"{hz}\t1.5e-1\t-0.{hz}\n" for hz in range(9))
    german = "Hz;Re;Im\n" + rows.replace("\t", ";").replace(".", ",")
    polar = "# 5 kHz, mV/N\nomega (rad/s)\t|H| [dB re 1 (m/s^2)/N]\tPhase lag/deg\n" + rows
    return [rows.encode(), german.encode("utf-16"), polar.encode()]
