function dynod_revolutions(handle, host, port)
%DYNOD_REVOLUTIONS Call a function with each revolution that dynod or dyno replay publishes.
%   dynod_revolutions(@(header, force) fprintf('%.0f rpm, %.1f N\n', header.rpm, max(force(:, 1))))
%   dynod_revolutions(handle, '127.0.0.1', 7450)
%
%   FORCE is in newtons, with a row for each angle and a column for each of HEADER.channels. HEADER
%   has the keys of the manual's wire format: look at HEADER.flags before you trust a revolution.
%   It returns when the stream ends, and warns of revolutions that it has missed.
%
%   Octave uses its package zeromq, if that is loaded. MATLAB has no ZeroMQ, so there this file
%   speaks the protocol itself, with no toolbox and no encryption.

if nargin < 2, host = '127.0.0.1'; end
if nargin < 3, port = 7450; end
topics = {'revolution', 'status'};
if exist('zmq_socket', 'file')
    [receive, closer] = subscribe_with_zeromq(host, port, topics);  %#ok<ASGLU>
else
    receive = subscribe_with_tcpclient(host, port, topics);
end

run = '';
due = 0;
while true
    topic = char(receive());
    header = jsondecode(native2unicode(receive(), 'UTF-8'));
    data = receive();
    if strcmp(topic, 'revolution')
        if strcmp(header.run, run) && header.sequence > due
            warning('dynod:missed', 'missed %d revolutions', header.sequence - due);
        end
        run = header.run;
        due = header.sequence + 1;
        handle(header, reshape(typecast(data, 'single'), [], header.points).');
    elseif ~isempty(header.error)
        error('dynod:failed', '%s', header.error);
    elseif header.ended
        return
    end
end
end

function [receive, closer] = subscribe_with_zeromq(host, port, topics)
MAX_FRAME_BYTES = 2^20;
socket = zmq_socket(ZMQ_SUB);
closer = onCleanup(@() zmq_close(socket));
for topic = topics
    zmq_setsockopt(socket, ZMQ_SUBSCRIBE, topic{1});
end
zmq_connect(socket, sprintf('tcp://%s:%d', host, port));
receive = @() zmq_recv(socket, MAX_FRAME_BYTES, 0);
end

function receive = subscribe_with_tcpclient(host, port, topics)
% ZMTP 3.0 with the NULL mechanism, as ZeroMQ's RFC 23 specifies it.
COMMAND = 4;
link = tcpclient(host, port, 'Timeout', 60);
greeting = uint8([255, zeros(1, 8), 127, 3, 0, double('NULL'), zeros(1, 48)]);
write(link, greeting);
read_exactly(link, numel(greeting));
write_frame(link, COMMAND, [5, double('READY'), 11, double('Socket-Type'), 0, 0, 0, 3, double('SUB')]);
read_frame(link);
for topic = topics
    write_frame(link, 0, [1, double(topic{1})]);
end
receive = @() read_frame(link);
end

function write_frame(link, flags, body)
write(link, uint8([flags, numel(body), body]));
end

function body = read_frame(link)
LONG = 2;
if bitand(read_exactly(link, 1), LONG)
    count = polyval(double(read_exactly(link, 8)), 256);
else
    count = double(read_exactly(link, 1));
end
body = read_exactly(link, count);
end

function bytes = read_exactly(link, count)
bytes = zeros(1, 0, 'uint8');
while numel(bytes) < count
    more = read(link, count - numel(bytes));
    if isempty(more)
        error('dynod:gone', 'dynod has gone, or it asks for keys: use an SSH tunnel then');
    end
    bytes = [bytes, more];  %#ok<AGROW>
end
end
