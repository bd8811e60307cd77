<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-naladka">
    <comment>Naladka project</comment>
    <comment xml:lang="ru">Проект Naladka</comment>
    <sub-class-of type="text/plain"/>
    <icon name="naladka"/>
    <glob pattern="*.naladka"/>
  </mime-type>
</mime-info>
