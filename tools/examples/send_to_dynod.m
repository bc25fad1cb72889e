function send_to_dynod(d, host, port, skew_us)
%SEND_TO_DYNOD Send the analog inputs of a DataAcquisition object to dynod, until Ctrl-C.
%   d = daq("ni");
%   addinput(d, "Dev1", 0:3, "Voltage");
%   d.Rate = 62500;
%   send_to_dynod(d, 'lab-pc', 7453, 4)
%
%   SKEW_US is the time from one channel to the next on a card with one converter, and 0 on one that
%   samples them all at once. Without it, dynod's source.channel_skew_us holds.
%
%   A broken connection is made again, and what it did not deliver becomes a gap. An error of the
%   device ends the function: call it again, and dynod counts the time between as a gap.

BLOCK_S = 0.05;

header = struct('version', 1, 'sample_rate_hz', d.Rate, 'type', 'float32');
header.columns = {d.Channels.Name};
% A calibrated converter may saturate just short of its nominal range.
header.full_scale_v = 0.999 * min(arrayfun(@(channel) channel.Range.Max, d.Channels));
if nargin > 3
    header.channel_skew_us = skew_us;
end
for channel = d.Channels
    if strcmp(channel.Coupling, 'AC')
        error('dynod:coupling', 'AC removes the mean force: set the Coupling of %s to DC', ...
              channel.Name);
    end
end

[link, reply] = connect(host, port, header);
offset = reply.clock_index;  % dynod's index less ours
start(d, 'continuous');
stopper = onCleanup(@() stop(d));
while true
    [volts, time_s] = read(d, ceil(BLOCK_S * d.Rate), 'OutputFormat', 'Matrix');
    first = round(time_s(1) * d.Rate);
    try
        send(link, encode(first + offset, volts));
    catch failure
        fprintf(2, 'The connection to dynod has broken: %s\n', failure.message);
        clear link
        [link, reply] = reconnect(host, port, header);
        if reply.next_index == 0  % dynod has been restarted
            offset = -(first + size(volts, 1));
        end
    end
end
end

function send(link, bytes)
% Where MATLAB raises an error, Octave writes less.
before = link.NumBytesWritten;
write(link, bytes);
assert(link.NumBytesWritten - before == numel(bytes), 'dynod:broken', 'a write has failed');
end

function bytes = encode(first, volts)
% MATLAB runs only on little-endian computers. VOLTS has a row for each scan.
scans = single(volts).';
bytes = [typecast(uint64(first), 'uint8'), typecast(uint32(size(volts, 1)), 'uint8'), ...
         typecast(scans(:).', 'uint8')];
end

function [link, reply] = connect(host, port, header)
link = tcpclient(host, port, 'Timeout', 10);
write(link, [unicode2native(jsonencode(header), 'UTF-8'), uint8(10)]);
line = uint8([]);
while isempty(line) || line(end) ~= 10
    byte = read(link, 1);
    if isempty(byte)
        error('dynod:silent', 'dynod does not answer: is %d the port of its source.listen?', port);
    end
    line(end + 1) = byte;  %#ok<AGROW>
end
reply = jsondecode(native2unicode(line, 'UTF-8'));
if ~reply.ok
    error('dynod:refused', 'dynod refuses: %s', reply.message);
end
end

function [link, reply] = reconnect(host, port, header)
while true
    try
        [link, reply] = connect(host, port, header);
        return
    catch failure
        fprintf(2, '%s\n', failure.message);
        pause(1);
    end
end
end
