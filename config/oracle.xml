<?xml version="1.0" encoding="UTF-8" standalone="no"?>
<!DOCTYPE labels SYSTEM "label.dtd">
<labels _FORMAT="BIN.ZPL" _QUANTITY="1">
  <label>
    <variable name="item">Hex nut M8</variable>
    <variable name="lot">L-4711</variable>
  </label>
</labels>
