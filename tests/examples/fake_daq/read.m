function [volts, time_s] = read(d, count, varargin)
% Stands in for the Data Acquisition Toolbox: plays d.volts, leaves out d.lost, and then fails.
persistent position
if isempty(position), position = 0; end
assert(isequal(varargin, {'OutputFormat', 'Matrix'}));
if position == d.lost(1), position = d.lost(2); end
assert(position + count <= rows(d.volts), 'the device has ended');
index = position + (0:count - 1)';
volts = d.volts(index + 1, :);
time_s = index / d.Rate;
position = position + count;
pause(count / d.Rate);
end
