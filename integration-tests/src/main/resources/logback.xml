<configuration>
  <appender name="console" class="ch.qos.logback.core.ConsoleAppender">
    <target>System.err</target>
    <encoder>
      <pattern>%level %msg%n</pattern>
    </encoder>
  </appender>
  <!-- JanusGraph warns of every full scan and slow lock, and of server classes that an embedded graph lacks. -->
  <logger name="org.janusgraph.diskstorage.locking" level="ERROR"/>
  <logger name="org.reflections8" level="ERROR"/>
  <logger name="org.janusgraph.graphdb.transaction.StandardJanusGraphTx" level="ERROR"/>
  <root level="${log.level:-WARN}">
    <appender-ref ref="console"/>
  </root>
</configuration>
