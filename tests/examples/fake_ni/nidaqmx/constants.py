from enum import Enum

AcquisitionType = Enum("AcquisitionType", "FINITE CONTINUOUS")
Coupling = Enum("Coupling", "AC DC GND")
TaskMode = Enum("TaskMode", "TASK_VERIFY TASK_COMMIT")
TerminalConfiguration = Enum("TerminalConfiguration", "DEFAULT RSE NRSE DIFF PSEUDO_DIFF")
