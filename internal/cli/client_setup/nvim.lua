-- Install Teamtype's Neovim plug-in (github.com/teamtype/teamtype), and add to init.lua:
local program = "PROGRAM"
require("teamtype").config("esbt-edit", {
  cmd = { program, "client", "--editor", "nvim" },
  root_markers = ".esbt",
})
require("teamtype").enable("esbt-edit")

local function in_shared_folder()
  return vim.bo.buftype == "" and vim.fn.bufname() ~= "" and vim.fn.finddir(".esbt", vim.fn.escape(vim.fn.expand("%:p:h"), " ,") .. ";") ~= ""
end

-- A room of one text leaves no marker beside its file, so esbt-edit is asked.
vim.api.nvim_create_autocmd("BufReadPre", { callback = function(read)
  local file = vim.api.nvim_buf_get_name(read.buf)
  if vim.bo.buftype ~= "" or in_shared_folder() or vim.fn.executable(program) == 0 then return end
  vim.fn.system({ program, "client", "--check", "--file", file })
  require("teamtype").config("esbt-edit " .. file, {
    cmd = { program, "client", "--editor", "nvim", "--file", file },
    root_dir = function(buffer, connect)
      if vim.api.nvim_buf_get_name(buffer) == file then connect(vim.fn.fnamemodify(file, ":h")) end
    end,
  })
  require("teamtype").enable("esbt-edit " .. file, vim.v.shell_error == 0)
end })

-- The plug-in makes every :write do nothing, without a word. With this, :w waits until
-- esbt-edit has saved, and Neovim writes whatever esbt-edit does not, such as :w NAME.
local function await_save(path)
  local texts = {} -- any of them will do, since a peer may be typing
  local function saved()
    texts[vim.fn.sha256(table.concat(vim.fn.getline(1, "$"), "\n"))] = true
    local readable, lines = pcall(vim.fn.readfile, path)
    return readable and texts[vim.fn.sha256(vim.fn.iconv(table.concat(lines, "\n"), vim.bo.fileencoding, "utf-8"))] == true
  end
  if not vim.wait(2000, saved, 20) then vim.api.nvim_err_writeln("esbt-edit: the disk may not have this text yet") end
end
vim.api.nvim_create_autocmd("CursorMoved", { callback = function()
  if vim.b.esbt_edit or #vim.api.nvim_get_autocmds({ event = "FileAppendCmd", buffer = vim.fn.bufnr() }) == 0 then return end
  vim.b.esbt_edit = vim.api.nvim_buf_get_name(0)
  for event, form in pairs({ BufWriteCmd = "write!", FileWriteCmd = "'[,']write!", FileAppendCmd = "'[,']write! >>" }) do
    vim.api.nvim_create_autocmd(event, { buffer = 0, callback = function(write)
      if write.match == vim.b.esbt_edit and vim.bo.modifiable and not vim.bo.modified then
        await_save(write.match)
      else
        vim.cmd("noautocmd " .. form:gsub("!", (vim.v.cmdbang == 1 and "!" or "") .. vim.v.cmdarg) .. " " .. vim.fn.fnameescape(write.match))
      end
    end })
  end
  vim.cmd("autocmd InsertLeave <buffer> if !&modifiable | set modified | endif") -- keys typed after the room has gone
end })

-- After :saveas the plug-in would send your keys to the old, shared file. This opens the new one instead.
vim.api.nvim_create_autocmd("BufFilePre", { callback = function(renamed)
  if renamed.buf ~= vim.fn.bufnr() or not (in_shared_folder() or vim.b.esbt_edit) then return end
  local own = vim.api.nvim_buf_get_name(0)
  function _G.esbt_edit_reopen()
    local new = vim.api.nvim_buf_get_name(0)
    if renamed.buf ~= vim.fn.bufnr() or new == own then return end
    vim.cmd("silent noautocmd keepalt file " .. vim.fn.fnameescape(own))
    vim.cmd("hide edit " .. vim.fn.fnameescape(new))
  end
  vim.api.nvim_feedkeys(vim.api.nvim_replace_termcodes("<Cmd>lua esbt_edit_reopen()<CR>", true, false, true), "in", false) -- before the next key
  vim.schedule(esbt_edit_reopen) -- an error drops those keys
end })

-- The plug-in follows only a buffer that was read. This adds one that gets its first name from :w NAME.
vim.cmd("autocmd BufRead,BufNewFile * let b:esbt_edit_read = 1")
vim.api.nvim_create_autocmd("BufWritePost", { callback = function(write)
  if not vim.b.esbt_edit_read and write.match == vim.api.nvim_buf_get_name(0) and in_shared_folder() then vim.cmd("silent doautocmd <nomodeline> BufRead") end
end })

-- The plug-in's long report of a lost "Teamtype daemon" raises a prompt, which would swallow a key.
local report = vim.api.nvim_err_writeln
function vim.api.nvim_err_writeln(text)
  if not (text:find("Teamtype daemon lost") and in_shared_folder()) then return report(text) end
  vim.o.showmode = false -- or it would cover this
  vim.api.nvim_echo({ { "esbt-edit has stopped. Restart it, then Neovim", "ErrorMsg" } }, true, {})
end
