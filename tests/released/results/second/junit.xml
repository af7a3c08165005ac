<?xml version="1.0" encoding="utf-8"?>
<testsuites name="ledtwin regress" time="3.3" tests="1" failures="0" errors="0" skipped="0">
  <testsuite name="MPQ3364: the bundled MPQ3364 stub" tests="1" failures="0" errors="0" skipped="0">
    <properties>
      <property name="design" value="stub" />
      <property name="sha256" value="5fd4490fa3ae22c62caf89caa963956aae41341e562774de035aab42417dbbdf" />
      <property name="assumed" value="start_up=505" />
      <property name="not run" value="76 tests not selected; 8 tests of features that this chip lacks; only when named: all_short_chopped" />
    </properties>
    <testcase classname="MPQ3364" name="board_shorted_output seed 1" time="0.44" />
  </testsuite>
</testsuites>
