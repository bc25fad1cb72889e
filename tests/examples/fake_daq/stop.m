function stop(~)
end
