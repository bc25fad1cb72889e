def seeds(programs):
    german = 'Title;;\n\nrun;Feed (µm);note\n1;41.400,5;"a\n""b"""\n2;−0,25;\'=x\n'
    return [b"recording,cut.rpm,y\na.bin,6000,1.076\nb.bin,n/a,2e-3\n", german.encode("utf-16")]
