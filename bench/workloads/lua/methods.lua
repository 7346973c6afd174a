function run(n)
  local counter = {count = 0}
  function counter:add(k) self.count = self.count + k end
  function counter:get() return self.count end
  for i = 1, n do counter:add(i % 3) end
  return counter:get()
end
