function start(~, mode)
assert(mode, 'continuous');
end
